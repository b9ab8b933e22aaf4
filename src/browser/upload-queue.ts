import type { Chosen } from "./dropped-files.js";
import { element, entryLinks } from "./page.js";

const AT_ONCE = 3;

/** One file's line in the list of results. */
class Line {
  readonly #item = document.createElement("li");
  readonly #bar = document.createElement("progress");
  readonly #result = document.createElement("span");

  constructor(path: string) {
    const name = document.createElement("bdi");
    name.textContent = path;
    this.#bar.value = 0;
    this.#bar.setAttribute("aria-label", path);
    this.#item.append(name, this.#bar, this.#result);
    element("#uploads").append(this.#item);
  }

  advance(share: number): void {
    this.#bar.value = share;
    this.#result.textContent = `${Math.floor(share * 100)}%`;
  }

  finish(failure: string | undefined): void {
    this.#bar.hidden = true;
    this.#item.className = failure ? "failed" : "done";
    this.#result.textContent = failure ?? "Uploaded";
  }
}

export class UploadQueue {
  readonly #waiting: (() => Promise<void>)[] = [];
  readonly #mayOverwrite: boolean;
  readonly #onDone: () => Promise<void>;
  #senders = 0;

  constructor(mayOverwrite: boolean, onDone: () => Promise<void>) {
    this.#mayOverwrite = mayOverwrite;
    this.#onDone = onDone;
    addEventListener("beforeunload", (event: Event): void => (this.#senders > 0 ? event.preventDefault() : undefined));
  }

  add(chosen: readonly Chosen[]): void {
    const taken = new Set(this.#mayOverwrite ? [] : entryLinks().map((link): string | null => link.textContent));
    const jobs = new Map<string, (() => Promise<void>)[]>();
    for (const { path, file } of chosen) {
      // Phones call every photo image.jpg. Namesakes go one after another, and the server numbers the later ones.
      const key = path.normalize().toLowerCase();
      const namesakes = jobs.get(key) ?? [];
      const keepsBoth = jobs.has(key);
      jobs.set(key, namesakes);
      const line = new Line(path);
      // A browser hears a refusal only after it has sent the whole file, so the foreseeable ones are made here.
      if (!file) line.finish("Could not be read");
      else if (/(^|\/)\./.test(path)) line.finish("Skipped: hidden names are not accepted");
      else if (taken.has(path) && !keepsBoth) line.finish("Already exists");
      else namesakes.push(async (): Promise<void> => line.finish(await send(path, keepsBoth, file, line)));
    }
    for (const namesakes of jobs.values()) {
      this.#waiting.push(async (): Promise<void> => {
        for (const job of namesakes) await job();
      });
    }
    while (this.#senders < AT_ONCE && this.#waiting.length > 0) void this.#work();
  }

  async #work(): Promise<void> {
    this.#senders++;
    for (let job = this.#waiting.shift(); job; job = this.#waiting.shift()) await job();
    if (--this.#senders === 0) await this.#onDone();
  }
}

/** Gives the reason for a failure. This is not `fetch`, which cannot report the progress of an upload. */
function send(path: string, keepsBoth: boolean, file: File, line: Line): Promise<string | undefined> {
  return new Promise((resolve): void => {
    const request = new XMLHttpRequest();
    request.open("PUT", `./${path.split("/").map(encodeURIComponent).join("/")}${keepsBoth ? "?keep-both" : ""}`);
    request.upload.onprogress = ({ loaded, total }: ProgressEvent): void => line.advance(total ? loaded / total : 0);
    request.onloadend = (): void => resolve(failureOf(request));
    request.send(file);
  });
}

function failureOf({ status, responseText }: XMLHttpRequest): string | undefined {
  if (status === 0) return "The connection was lost";
  if (status < 300) return undefined;
  // Only the message is parsed, since the error page's inline style would trip this page's security policy.
  const paragraph = /<p>[^<]*<\/p>/.exec(responseText)?.[0] ?? "";
  return new DOMParser().parseFromString(paragraph, "text/html").body.textContent || `Failed with status ${status}`;
}
