"use strict";
// Filters and pages the cards. Only one page of them is in the document at a time.
(() => {
  const form = document.getElementById("filters");
  if (!form) return;
  const PAGE = 50;
  const LONG_PRINT = 2000;
  const PARTIES_OFFERED = 200;
  const OUTCOMES = ["violation", "review", "undetermined", "exempt", "pass"];
  const all = (selector) => [...document.querySelectorAll(selector)];
  const list = document.getElementById("cards");
  const status = document.getElementById("status");
  const noun = document.getElementById("listing").dataset.noun;
  const fields = form.elements;
  const number = (count) => count.toLocaleString("en-US");
  const fold = (text) => text.trim().toLowerCase();

  const entries = [];
  for (const element of all(".pack")) {
    const isOpen = element.tagName === "DIV";
    const pack = isOpen ? { cards: [...element.children] } : { packed: element.textContent };
    JSON.parse(element.nextElementSibling.textContent).forEach((entry, place) => {
      const [outcomes, rules, date, parties, text] = entry;
      entries.push({ outcomes, rules, date, parties, text, pack, place });
    });
  }
  list.replaceChildren();

  // A packed card is markup that the report's own templates wrote and escaped.
  async function unpack(pack) {
    const bytes = Uint8Array.from(atob(pack.packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return (await new Response(stream).text()).split(/(?=<article )/);
  }

  async function cardsOf(chosen) {
    const cards = [];
    const template = document.createElement("template");
    let pack, texts;
    for (const entry of chosen) {
      if (entry.pack.cards) {
        cards.push(entry.pack.cards[entry.place]);
        continue;
      }
      if (entry.pack !== pack) texts = await unpack((pack = entry.pack));
      template.innerHTML = texts[entry.place];
      cards.push(template.content.firstElementChild);
    }
    return cards;
  }

  function tally(values) {
    const counts = new Map();
    for (const entry of entries) {
      for (const value of new Set(values(entry))) counts.set(value, (counts.get(value) ?? 0) + 1);
    }
    return counts;
  }

  function offer(select, counts, order) {
    for (const value of [...counts.keys()].sort(order)) {
      select.add(new Option(`${value} (${number(counts.get(value))})`, value));
    }
  }

  const outcomes = tally((entry) => entry.outcomes);
  offer(fields.outcome, outcomes, (a, b) => OUTCOMES.indexOf(a) - OUTCOMES.indexOf(b));
  offer(fields.rule, tally((entry) => entry.rules), new Intl.Collator("en", { numeric: true }).compare);
  const parties = new Map([...tally((entry) => entry.parties).keys()].map((name) => [fold(name), name]));

  function offerParties() {
    const typed = fold(fields.party.value);
    const names = [...parties.keys()].filter((name) => name.includes(typed)).sort();
    const options = names.slice(0, PARTIES_OFFERED).map((name) => new Option(parties.get(name)));
    document.getElementById("parties").replaceChildren(...options);
  }

  function matching() {
    const [outcome, rule, from, to] = ["outcome", "rule", "from", "to"].map((name) => fields[name].value);
    const party = fold(fields.party.value);
    // A whole name means that party alone, and not those whose names contain it.
    const isParty = parties.has(party) ? (name) => fold(name) === party : (name) => fold(name).includes(party);
    const words = fold(fields.text.value).split(/\s+/).filter(Boolean);
    const textOf = (entry) => (entry.folded ??= fold(`${entry.rules.join(" ")} ${entry.text}`));
    return entries.filter((entry) =>
      (!outcome || entry.outcomes.includes(outcome)) &&
      (!rule || entry.rules.includes(rule)) &&
      (!from || entry.date >= from) &&
      (!to || entry.date <= to) &&
      (!party || entry.parties.some(isParty)) &&
      words.every((word) => textOf(entry).includes(word)));
  }

  let matches = entries;
  let page = 0;
  let latest = 0;
  let isWhole = false;

  // The status is printed too, so that a part is never taken for the whole.
  function show(cards, first) {
    const shown = document.createDocumentFragment();
    cards.forEach((card) => shown.append(card));
    list.replaceChildren(shown);
    isWhole = cards.length === matches.length;
    const names = ["outcome", "rule", "party", "from", "to", "text"].filter((name) => fields[name].value.trim());
    const filter = names.map((name) => `${name} ${fields[name].value}`).join(", ");
    const total = `${number(entries.length)} ${noun}${entries.length === 1 ? "" : "s"}`;
    const whole = filter ? `the ${number(matches.length)} of ${total} that match: ${filter}` : total;
    const part = `${number(first + 1)} to ${number(first + cards.length)} of `;
    status.textContent = `Showing ${isWhole ? (filter ? "" : "all ") : part}${whole}.`;
    status.className = isWhole ? (filter ? "filtered" : "") : "partial";
    for (const button of all("[data-turn]")) {
      button.hidden = isWhole;
      button.disabled = button.dataset.turn < 0 ? first === 0 : first + cards.length >= matches.length;
    }
  }

  async function draw(first = page * PAGE, count = PAGE) {
    // A later request may finish first, and then this one is dropped.
    const request = ++latest;
    try {
      const cards = await cardsOf(matches.slice(first, first + count));
      if (request === latest) show(cards, first);
    } catch (error) {
      list.replaceChildren();
      status.className = "partial";
      status.textContent = `These ${noun}s could not be unpacked; try a newer browser. (${error})`;
    }
  }

  function filter() {
    offerParties();
    matches = matching();
    page = 0;
    draw();
  }

  form.addEventListener("input", filter);
  form.addEventListener("reset", () => setTimeout(filter));
  form.addEventListener("submit", (event) => event.preventDefault());
  for (const button of all("[data-turn]")) {
    button.addEventListener("click", async () => {
      const last = Math.ceil(matches.length / PAGE) - 1;
      page = Math.max(0, Math.min(last, page + Number(button.dataset.turn)));
      await draw();
      if (status.getBoundingClientRect().top < 0) form.scrollIntoView();
    });
  }
  for (const tile of all("[data-outcome]").filter((tile) => outcomes.has(tile.dataset.outcome))) {
    tile.classList.add("active");
    tile.addEventListener("click", () => {
      fields.outcome.value = fields.outcome.value === tile.dataset.outcome ? "" : tile.dataset.outcome;
      filter();
    });
  }

  document.getElementById("print").addEventListener("click", async () => {
    const question = `Print ${number(matches.length)} ${noun}s? Laying them out may take minutes.`;
    if (matches.length > LONG_PRINT && !confirm(question)) return;
    await draw(0, matches.length);
    print();
  });
  // The browser does not wait here, so only cards that are already unpacked can be added.
  addEventListener("beforeprint", () => {
    if (isWhole || !matches.every((entry) => entry.pack.cards)) return;
    show(matches.map((entry) => entry.pack.cards[entry.place]), 0);
  });
  addEventListener("afterprint", () => draw());

  [form, ...all(".pager")].forEach((element) => (element.hidden = false));
  filter();
})();
