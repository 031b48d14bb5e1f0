// Results as you type, and keys. The server draws every result, so the page is the same without this script.
const form = document.getElementById("search");
const input = document.getElementById("q");
const announcement = document.getElementById("announcement");
const PAUSE_MS = 60;
let timer, request;
let typing = false; // one run of typing makes one entry in the history

function typedAddress() {
  const query = new URLSearchParams(new FormData(form));
  query.set("prefix", "1");
  return `./?${query}`;
}

async function show(address, { remember = true } = {}) {
  clearTimeout(timer);
  request?.abort();
  const { signal } = (request = new AbortController());
  let page;
  try {
    const response = await fetch(address, { signal });
    page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    if (signal.aborted) return;
  }
  const results = page?.getElementById("results");
  if (results) {
    document.getElementById("results").replaceWith(results);
    document.title = page.title;
    const shared = results.dataset.address;
    if (remember && shared && new URL(shared, location).href !== location.href) {
      history[typing ? "replaceState" : "pushState"](null, "", shared);
      typing = true;
    }
  } else {
    document.getElementById("summary").textContent = "The server doesn't answer. Try again in a moment.";
  }
  announcement.textContent = document.getElementById("summary").textContent;
}

function showSoon(event) {
  clearTimeout(timer);
  request?.abort();
  if (!event.isComposing) timer = setTimeout(() => show(typedAddress()), PAUSE_MS);
}

function move(step) {
  const stops = [input, ...document.querySelectorAll("[data-stop]")];
  stops[Math.max(0, Math.min(stops.length - 1, stops.indexOf(document.activeElement) + step))].focus();
}

input.addEventListener("input", showSoon);
input.addEventListener("compositionend", showSoon);
for (const select of form.querySelectorAll("select")) select.addEventListener("change", () => form.requestSubmit());

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  // An untouched query keeps its meaning: a shared link's last word is not taken for unfinished.
  const shown = new URLSearchParams(location.search);
  const finished = shown.get("q") === input.value && !shown.has("prefix");
  await show(finished ? `./?${new URLSearchParams(new FormData(form))}` : typedAddress());
  typing = false;
});

addEventListener("popstate", () => {
  const shown = new URLSearchParams(location.search);
  input.value = shown.get("q") ?? "";
  form.elements.model.value = shown.get("model") || "default";
  form.elements.compare.value = shown.get("compare") ?? "";
  typing = false;
  show(location.href, { remember: false });
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing || event.target.matches("select")) return;
  const inBox = event.target === input;
  const onStop = inBox || event.target.matches("[data-stop]");
  if (onStop && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
    move(event.key === "ArrowDown" ? 1 : -1);
  } else if (!inBox && (event.key === "/" || event.key === "Escape")) {
    input.focus();
    input.select();
  } else {
    return;
  }
  event.preventDefault();
});
