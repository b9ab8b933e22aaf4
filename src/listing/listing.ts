import { nextTurn } from "../base/wait.js";
import type { FolderPlace } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import { HTML_TYPE, JSON_TYPE, listItems, mediaType } from "../http/headers.js";
import type { Reply } from "../http/reply.js";
import { queryOf, type Request } from "../http/request.js";
import { BATCH, type Entry, type Order, readEntries, SORT_KEYS } from "./entries.js";
import type { View } from "./page.js";
import { contentSecurityPolicy, dropBoxPage, type PageSettings, pageAround, renderRows } from "./page.js";

export interface ListingSettings extends PageSettings {
  readonly hasAccounts: boolean;
}

interface Format {
  readonly before: string;
  readonly render: (batch: readonly Entry[], isFirst: boolean) => string;
  readonly after: string;
}

export async function listingReply(
  tree: Tree,
  folder: FolderPlace,
  request: Request,
  settings: ListingSettings,
): Promise<Reply> {
  const query = queryOf(request);
  const by = SORT_KEYS.find((key: string): boolean => key === query.get("sort")) ?? "name";
  const order: Order = { by, isDescending: query.get("order") === "desc" };
  const entries = await readEntries(tree, folder, order, request);
  const isJson = query.has("json") || prefersJson(request.headers.accept);
  const format = isJson
    ? jsonFormat(request.base + request.path)
    : { ...pageAround({ ...viewOf(tree, request, settings), entries, order }, settings), render: renderRows };
  return replyOf(await renderInBatches(entries, format), isJson, settings);
}

/** For a visitor who may add files but not read. It looks at no disk, so it says nothing of what exists. */
export function dropBoxReply(tree: Tree, request: Request, settings: ListingSettings): Reply {
  const page = dropBoxPage(viewOf(tree, request, settings), Number(queryOf(request).get("sent")));
  return replyOf([Buffer.from(page)], false, settings);
}

function viewOf(tree: Tree, request: Request, { upload, hasAccounts }: ListingSettings): View {
  const { path, user } = request;
  const signInUrl = hasAccounts && user === undefined ? request.urlFor("/") : undefined;
  return { path, user, signInUrl, mayUpload: upload && !tree.refusalToWrite(path, request) };
}

function replyOf(parts: readonly Buffer[], isJson: boolean, settings: ListingSettings): Reply {
  const headers = {
    "Content-Type": isJson ? JSON_TYPE : HTML_TYPE,
    "Cache-Control": "no-cache",
    Vary: "Accept",
    "Content-Security-Policy": contentSecurityPolicy(settings),
    "X-Content-Type-Options": "nosniff",
  };
  return { status: 200, headers, body: { kind: "parts", parts } };
}

function prefersJson(accept: string | undefined): boolean {
  const types = listItems(accept).filter((item: string): boolean => !/;\s*q=0(\.0*)?$/.test(item));
  const wanted = types.map(mediaType).find((type: string): boolean => /^(text\/html|application\/json)$/.test(type));
  return wanted === "application/json";
}

function jsonFormat(path: string): Format {
  const describe = ({ name, isFolder, size, modified }: Entry): string =>
    JSON.stringify({ name, type: isFolder ? "directory" : "file", size, modified: new Date(modified) });
  return {
    before: `{"path":${JSON.stringify(path)},"entries":[`,
    render: (batch: readonly Entry[], isFirst: boolean): string => (isFirst ? "" : ",") + batch.map(describe).join(),
    after: "]}\n",
  };
}

async function renderInBatches(entries: readonly Entry[], { before, render, after }: Format): Promise<Buffer[]> {
  if (entries.length <= BATCH) return [Buffer.from(before + render(entries, true) + after)];
  const parts = [Buffer.from(before)];
  for (let start = 0; start < entries.length; start += BATCH) {
    parts.push(Buffer.from(render(entries.slice(start, start + BATCH), start === 0)));
    await nextTurn();
  }
  return [...parts, Buffer.from(after)];
}
