// The listing page's script. The page works without it.
import { enableFilter } from "./filter.js";
import { enableKeyboard } from "./keyboard.js";
import { showLocalTimes } from "./times.js";
import { enableUploads } from "./upload-form.js";

// A drop box has no list.
const applyFilter = document.getElementById("listing") ? enableFilter() : undefined;
if (applyFilter) enableKeyboard();
showLocalTimes();
enableUploads(refresh);

/** Shows what has been uploaded, and leaves the results of the uploads in view. */
async function refresh(): Promise<void> {
  if (!applyFilter) return;
  const response = await fetch(location.href, { headers: { Accept: "text/html" } });
  const page = new DOMParser().parseFromString(
    (await response.text()).replace(/<style>.*?<\/style>/s, ""),
    "text/html",
  );
  for (const id of ["listing", "summary"]) {
    const fresh = page.getElementById(id);
    if (fresh) document.getElementById(id)?.replaceWith(fresh);
  }
  showLocalTimes();
  applyFilter();
}
