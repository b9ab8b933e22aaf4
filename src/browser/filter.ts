import { element } from "./page.js";

function fold(text: string): string {
  return text
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
}

/** Gives the function that applies the filter again. */
export function enableFilter(): () => void {
  const input = element<HTMLInputElement>("#filter");
  const apply = (): void => {
    const wanted = fold(input.value.trim());
    const groups = [...document.querySelectorAll("tbody")];
    const matches = groups.reduce((sum: number, group): number => sum + filterGroup(group, wanted), 0);
    document.body.classList.toggle("filtered", wanted !== "" && matches < 1000);
    element("#no-match").hidden = matches > 0 || groups.length === 0;
  };
  input.hidden = false;
  input.addEventListener("input", apply);
  // Going back restores the text after the script has run.
  addEventListener("pageshow", (): void => (input.value ? apply() : undefined));
  return apply;
}

function filterGroup(group: HTMLTableSectionElement, wanted: string): number {
  let matches = 0;
  for (const row of group.rows) {
    const isMatch = fold(row.cells[0]?.textContent ?? "").includes(wanted);
    if (row.hidden === isMatch) row.hidden = !isMatch;
    if (isMatch) matches++;
  }
  group.hidden = matches === 0;
  return matches;
}
