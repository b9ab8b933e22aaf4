/** The server writes UTC. Groups of rows are converted as they come near the screen. */
export function showLocalTimes(): void {
  const format = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
  const convert = (group: Element): void => {
    for (const time of group.querySelectorAll<HTMLTimeElement>("time:not([datetime])")) {
      time.dateTime = (time.textContent ?? "").replace(" ", "T");
      const date = Date.parse(time.dateTime);
      if (!Number.isNaN(date)) time.textContent = format.format(date);
    }
  };
  const onNear = (entries: IntersectionObserverEntry[]): void => {
    for (const { isIntersecting, target } of entries) if (isIntersecting) convert(target);
  };
  const observer = new IntersectionObserver(onNear, { rootMargin: "200%" });
  const [first, ...rest] = document.querySelectorAll("tbody");
  if (first) convert(first);
  for (const group of rest) observer.observe(group);
}
