import { element, visibleLinks } from "./page.js";

export function enableKeyboard(): void {
  const filter = element<HTMLInputElement>("#filter");
  document.addEventListener("keydown", (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const action = actionFor(event.key, event.target === filter, filter);
    if (!action) return;
    event.preventDefault();
    action();
  });
}

function actionFor(key: string, isTyping: boolean, filter: HTMLInputElement): (() => void) | undefined {
  if (key === "ArrowDown") return (): void => move(1, filter);
  if (key === "ArrowUp") return (): void => move(-1, filter);
  if (key === "Escape") return (): void => clear(filter);
  if (isTyping) return key === "Enter" ? (): void => visibleLinks()[0]?.click() : undefined;
  if (key === "/") return (): void => filter.focus();
  if (key === "Backspace") return (): void => document.querySelector<HTMLElement>('h1 a[href="../"]')?.click();
  return undefined;
}

function move(step: number, filter: HTMLInputElement): void {
  const links = visibleLinks();
  const next = links.indexOf(document.activeElement as HTMLAnchorElement) + step;
  (next < 0 ? filter : links[next])?.focus();
}

function clear(filter: HTMLInputElement): void {
  filter.value = "";
  filter.dispatchEvent(new Event("input"));
}
