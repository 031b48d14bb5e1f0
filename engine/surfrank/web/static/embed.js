// A search box for any page: <script src="https://search.example.org/embed.js" defer></script>
// It is built from DOM calls alone, so text stays text and a strict Content-Security-Policy has nothing to refuse.
(() => {
  const script = document.currentScript;
  const server = new URL(".", script.src);
  const HITS = 6;
  const PAUSE_MS = 60;
  const UNSEEN = /[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;
  const STYLE = `
    :host { display: block; position: relative; max-width: 30rem; text-align: start; }
    * { box-sizing: border-box; }
    form { margin: 0; }
    input { width: 100%; padding: .5em .75em; border: 1px solid #8889; border-radius: .5em; font: inherit;
      background: Canvas; color: CanvasText; }
    .panel { position: absolute; z-index: 1000; inset-inline-start: 0; width: max(100%, min(26rem, 90vw));
      max-height: 75vh; margin-top: .25em; padding: .25em; overflow-y: auto; border: 1px solid #8885;
      border-radius: .625em; background: Canvas; color: CanvasText; box-shadow: 0 .5em 1.5em #0003;
      line-height: 1.35; overflow-wrap: anywhere; }
    a, p { display: block; margin: 0; padding: .45em .625em; border-radius: .375em; color: inherit;
      text-decoration: none; }
    a:hover, a[aria-selected=true] { background: #3584e426; }
    a[aria-selected=true] { outline: 2px solid #3584e4; outline-offset: -2px; }
    b, small { display: block; }
    b { color: light-dark(#0b5cb8, #85bbff); font-weight: 600; }
    p, small { font-size: .85em; }
    small { display: -webkit-box; overflow: hidden; -webkit-box-orient: vertical; -webkit-line-clamp: 2; }
    mark { background: #f5c21b4d; color: inherit; }`;

  function element(tag, attributes, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children.map((child) => (typeof child === "string" ? child.replace(UNSEEN, " ") : child)));
    return made;
  }

  // A record's URL may be a path on the site that shows the box. Any other scheme opens through the server.
  function addressOf(hit) {
    if (/^(https?:\/\/|\/(?![/\\]))/.test(hit.url)) return hit.url;
    const address = new URL(`page?id=${encodeURIComponent(hit.id)}`, server);
    address.hash = hit.url.split("#")[1] ?? "";
    return address.href;
  }

  function snippetOf(hit) {
    const characters = [...hit.snippet]; // highlights count code points
    const edges = [0, ...hit.highlights.flat(), characters.length];
    const pieces = edges.slice(1).map((end, at) => characters.slice(edges[at], end).join(""));
    return pieces.map((text, at) => (at % 2 ? element("mark", {}, text) : text));
  }

  function start() {
    const label = script.dataset.placeholder || "Search";
    const input = element("input", {
      type: "search", name: "q", placeholder: label, autocomplete: "off", spellcheck: "false", dir: "auto",
      role: "combobox", "aria-label": label, "aria-controls": "hits", "aria-expanded": "false",
      "aria-autocomplete": "list",
    });
    const list = element("div", { id: "hits", role: "listbox", "aria-label": "Results" });
    const status = element("p", { role: "status" });
    const panel = element("div", { class: "panel", hidden: "", tabindex: "-1" }, status, list);
    const form = element("form", { role: "search", "aria-label": label }, input, panel);
    const host = element("div", { class: "surfrank-search" });
    const root = host.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [new CSSStyleSheet()];
    root.adoptedStyleSheets[0].replaceSync(STYLE);
    root.append(form);
    let timer, request;
    let chosen = -1;

    const allResults = () => new URL(`?${new URLSearchParams({ q: input.value, prefix: 1 })}`, server).href;

    function choose(at) {
      chosen = at;
      [...list.children].forEach((option, place) => option.setAttribute("aria-selected", place === at));
      list.children[at]?.scrollIntoView({ block: "nearest" });
      if (at < 0) input.removeAttribute("aria-activedescendant");
      else input.setAttribute("aria-activedescendant", list.children[at].id);
    }

    function open(wanted) {
      panel.hidden = !wanted;
      list.hidden = !list.children.length;
      input.setAttribute("aria-expanded", wanted && !list.hidden);
      choose(-1);
      panel.style.translate = "";
      const overhang = panel.getBoundingClientRect().right - document.documentElement.clientWidth + 8;
      if (wanted && overhang > 0) panel.style.translate = `${-overhang}px`;
    }

    function show({ error, hits = [], total = 0, corrected }) {
      const option = (id, href, ...children) =>
        element("a", { id, href, role: "option", tabindex: "-1", dir: "auto" }, ...children);
      const options = hits.map((hit) => {
        const title = hit.section && !hit.title.includes(hit.section) ? `${hit.title} › ${hit.section}` : hit.title;
        const snippet = element("small", {}, ...snippetOf(hit));
        return option(`hit-${hit.rank}`, addressOf(hit), element("b", {}, title), snippet);
      });
      if (total > hits.length) options.push(option("all", allResults(), element("b", {}, "All results")));
      list.replaceChildren(...options);
      const count = `${total ? total.toLocaleString("en") : "No"} result${total === 1 ? "" : "s"}`;
      status.textContent = (error ?? (corrected ? `${count} for ${corrected}` : count)).replace(UNSEEN, " ");
      open(root.activeElement === input);
    }

    async function search() {
      const { signal } = (request = new AbortController());
      const query = new URLSearchParams({ q: input.value, n: HITS, prefix: 1, model: script.dataset.model ?? "" });
      try {
        show(await (await fetch(new URL(`api/search?${query}`, server), { signal })).json());
      } catch {
        if (signal.aborted) return;
        console.warn(`surfrank: is ${server} running, with --allow-origin ${location.origin}?`);
        show({ error: "Results can't be shown here. Press Enter to open the search page." });
      }
    }

    function searchSoon(event) {
      clearTimeout(timer);
      request?.abort();
      choose(-1);
      if (!input.value.trim()) open(false);
      else if (!event.isComposing) timer = setTimeout(search, PAUSE_MS);
    }

    for (const name of ["input", "compositionend", "focus"]) input.addEventListener(name, searchSoon);
    input.addEventListener("blur", () => open(false));
    panel.addEventListener("mousedown", (event) => event.preventDefault()); // or the blur would swallow the click
    panel.addEventListener("click", () => open(false));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      location.assign(list.children[chosen]?.href ?? allResults());
      open(false);
    });
    input.addEventListener("keydown", (event) => {
      event.stopPropagation(); // the page's own shortcuts can't tell that this is a text box
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (event.isComposing || !input.value.trim()) return;
      if (step && panel.hidden) search();
      else if (step) choose(((chosen + 2 + step + list.children.length) % (list.children.length + 1)) - 1);
      else if (event.key === "Escape" && !panel.hidden) open(false);
      else return;
      event.preventDefault();
    });

    const target = script.dataset.target && document.querySelector(script.dataset.target);
    if (target) target.append(host);
    else if (document.body.contains(script)) script.after(host);
    else document.body.prepend(host);
  }

  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
