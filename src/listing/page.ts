import { browserFile, lazy, nodeCrypto } from "../base/lazy.js";
import { encodeName } from "../base/names.js";
import { readableSize } from "../base/size.js";
import { Markup, markup } from "../http/html.js";
import type { Entry, Order } from "./entries.js";

export interface PageSettings {
  readonly upload: boolean;
  readonly overwrite: boolean;
  readonly watch: boolean;
}

/** One visitor's view of one folder. */
export interface View {
  readonly path: string;
  readonly user: string | undefined;
  /** Set for a stranger, if there are accounts. */
  readonly signInUrl: string | undefined;
  readonly mayUpload: boolean;
}

interface ListedFolder extends View {
  readonly entries: readonly Entry[];
  readonly order: Order;
}

const style = browserFile("listing.css");
const script = browserFile("listing.js");
const hashes = lazy((): string[] => [style(), script()].map(sourceHash));

/** Rows come in groups so that the browser can skip laying out those that are off screen. */
const ROWS_IN_A_GROUP = 100;

const ICONS: Readonly<Record<string, string>> = {
  image: "avif bmp gif heic ico jpeg jpg png svg tif tiff webp",
  audio: "aac flac m4a mid mp3 ogg opus wav",
  video: "avi m4v mkv mov mp4 mpeg mpg webm",
  archive: "7z bz2 deb dmg gz iso jar rar rpm tar tgz xz zip zst",
  code: "c cjs cpp cs css go h htm html java js json jsx mjs php pl py rb rs sh sql toml ts tsx wasm xml yaml yml",
  text: "csv doc docx epub log md odp ods odt pdf ppt pptx rtf tex txt xls xlsx",
};
const iconsByExtension = lazy((): Map<string, string> => {
  const pairs = Object.entries(ICONS).flatMap(([icon, extensions]): [string, string][] => {
    return extensions.split(" ").map((extension: string): [string, string] => [extension, icon]);
  });
  return new Map(pairs);
});

const FAVICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Cpath fill='%233b7ddd' d='M1 3h5l2 2h7v9H1z'/%3E%3C/svg%3E";

function sourceHash(source: string): string {
  return `'sha256-${nodeCrypto().createHash("sha256").update(source).digest("base64")}'`;
}

export function contentSecurityPolicy({ upload, watch }: PageSettings): string {
  const [styleHash, scriptHash] = hashes();
  return [
    "default-src 'none'",
    `style-src ${styleHash}`,
    `script-src ${scriptHash}${watch ? " 'self'" : ""}`,
    "img-src data:",
    `connect-src ${upload || watch ? "'self'" : "'none'"}`,
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'self'",
  ].join("; ");
}

/** The page on either side of its rows. Sorting and zip are forms, so that `wget -r` finds only the files. */
export function pageAround(folder: ListedFolder, settings: PageSettings): { before: string; after: string } {
  const { entries, order } = folder;
  const before = markup`${opening(folder, `Index of ${folder.path}`)}
<p id="summary" role="status">${summary(entries)}</p>
<div class="tools"><input id="filter" type="search" placeholder="Filter (press /)" aria-label="Filter by name" autocomplete="off" hidden>
${entries.length > 0 && markup`<form><button name="zip" class="button zip">Download zip</button></form>`}${account(folder)}</div></header>
<main>${folder.mayUpload && uploadForm(settings.overwrite)}
<div id="listing"><table${entries.length === 0 && markup` hidden`}><thead><tr>
${heading("name", "Name", order)}${heading("size", "Size", order)}${heading("date", "Modified", order)}</tr></thead>
`;
  const after = markup`</table>${entries.length === 0 && markup`<p class="empty">This folder is empty.</p>`}</div>
<p id="no-match" class="empty" hidden>No names match the filter.</p>${closing()}`;
  return { before: before.toString(), after: after.toString() };
}

export function dropBoxPage(view: View, sent: number): string {
  const words =
    sent > 0 ? `Received ${sent === 1 ? "1 file" : `${sent} files`}.` : "You can add files here, but not see them.";
  return markup`${opening(view, `Upload to ${view.path}`)}<p id="summary" role="status">${words}</p>
<div class="tools">${account(view)}</div></header><main>${uploadForm(false)}${closing()}`.toString();
}

function opening({ path }: View, title: string): Markup {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${title}</title><link rel="icon" href="${FAVICON}"><style>${new Markup(style())}</style></head>
<body><header><nav aria-label="Breadcrumbs"><h1>${breadcrumbs(path)}</h1></nav>`;
}

function closing(): Markup {
  return markup`\n</main><script>${new Markup(script())}</script></body></html>\n`;
}

function account({ path, user, signInUrl }: View): Markup | false {
  if (user !== undefined) return markup`<span id="account">Signed in as <bdi>${user}</bdi></span>`;
  return (
    signInUrl !== undefined &&
    markup`<form action="${signInUrl}"><button name="sign-in" value="${path}" class="button">Sign in</button></form>`
  );
}

function breadcrumbs(path: string): Markup[] {
  const names = ["Home", ...path.split("/").filter(Boolean)];
  return names.map((name: string, index: number): Markup => {
    const stepsUp = names.length - 1 - index;
    if (stepsUp === 0) return markup`<bdi aria-current="page">${name}</bdi>`;
    return markup`<a href="${"../".repeat(stepsUp)}"><bdi>${name}</bdi></a><span aria-hidden="true">/</span>`;
  });
}

function summary(entries: readonly Entry[]): string {
  const folders = entries.filter(({ isFolder }: Entry): boolean => isFolder).length;
  const files = entries.length - folders;
  const size = entries.reduce((sum: number, entry: Entry): number => sum + entry.size, 0);
  const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? "" : "s"}`;
  const parts = [folders && count(folders, "folder"), files && count(files, "file"), files && readableSize(size)];
  return parts.filter(Boolean).join(" · ");
}

function heading(by: Order["by"], label: string, order: Order): Markup {
  const isCurrent = order.by === by;
  const state = isCurrent && markup` aria-sort="${order.isDescending ? "descending" : "ascending"}"`;
  const next = isCurrent && !order.isDescending ? "desc" : "asc";
  return markup`<th scope="col"${state}><form><input type="hidden" name="sort" value="${by}"><button name="order" value="${next}">${label}</button></form></th>`;
}

function uploadForm(overwrite: boolean): Markup {
  return markup`<form id="upload" method="post" enctype="multipart/form-data"${overwrite && markup` data-overwrite`}>
<span id="drop-hint" hidden>Drop files or folders here, or</span>
<label class="button">Choose files<input type="file" name="file" multiple></label>
<label class="button" id="folder-picker" hidden>Choose a folder<input type="file" webkitdirectory></label>
<button class="button" id="send">Upload</button></form><ul id="uploads" aria-live="polite"></ul>`;
}

export function renderRows(entries: readonly Entry[]): string {
  let rows = "";
  for (let start = 0; start < entries.length; start += ROWS_IN_A_GROUP) {
    rows += markup`<tbody>${entries.slice(start, start + ROWS_IN_A_GROUP).map(row)}</tbody>`;
  }
  return rows;
}

function row({ name, isFolder, size, modified }: Entry): Markup {
  const slash = isFolder ? "/" : "";
  const extension = name.slice(name.lastIndexOf(".") + 1).toLowerCase();
  const icon = isFolder ? "folder" : (iconsByExtension().get(extension) ?? "file");
  return markup`<tr class="${icon}"><td><a href="${encodeName(name) + slash}">${name + slash}</a></td><td>${isFolder ? "" : readableSize(size)}</td><td>${timeOf(modified)}</td></tr>\n`;
}

let lastTime = { minute: Number.NaN, element: markup`` };

/** In UTC, which the page's script turns into local time. Neighbours often share a minute, and dates are slow. */
function timeOf(milliseconds: number): Markup {
  const minute = Math.floor(milliseconds / 60_000);
  if (minute !== lastTime.minute) {
    const stamp = new Date(milliseconds).toJSON()?.slice(0, 16).replace("T", " ");
    lastTime = { minute, element: markup`<time>${stamp}Z</time>` };
  }
  return lastTime.element;
}
