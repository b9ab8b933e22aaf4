import { type Chosen, fromDrop, fromPicker } from "./dropped-files.js";
import { element } from "./page.js";
import { UploadQueue } from "./upload-queue.js";

export function enableUploads(onDone: () => Promise<void>): void {
  const form = document.querySelector<HTMLFormElement>("#upload");
  if (!form) return;
  const queue = new UploadQueue(form.hasAttribute("data-overwrite"), onDone);
  form.classList.add("live");
  element("#send").hidden = true;
  element("#drop-hint").hidden = false;
  element("#folder-picker").hidden = false;
  for (const input of form.querySelectorAll("input")) {
    input.addEventListener("change", (): void => {
      queue.add(fromPicker(input.files));
      input.value = "";
    });
  }
  acceptDrops(form, (files: Chosen[]): void => queue.add(files));
}

function acceptDrops(form: HTMLFormElement, onFiles: (files: Chosen[]) => void): void {
  document.addEventListener("dragover", (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", (event: DragEvent): void => {
    if (!event.relatedTarget) form.classList.remove("over");
  });
  document.addEventListener("drop", (event: DragEvent): void => {
    form.classList.remove("over");
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    void fromDrop(event.dataTransfer).then(onFiles);
  });
}
