// Rank the book's pages for a query. tools/book/search.py writes SECTIONS.

const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma
  sigma tau upsilon phi chi psi omega`.split(/\s+/);
// A reader who searches wants the explanation before the homework on it.
const WEIGHT = { "Field study": 0.7, Assignment: 0.5, Library: 0.55, Guide: 0.7, Reference: 0.6 };
const FORMULA = /(\\\(.*?\\\))/s;
const SHOWN = 30;

const stems = new Map();

// British and American spellings of a word, and its endings, come to the same stem.
function stem(word) {
  if (!stems.has(word)) {
    const american = word.replace(/^var(?=epsilon|phi)/, "").replace(/(?<=..[iy])s(?=e|ing|ation)/, "z")
      .replace(/(?<=...)our/, "or").replace(/(?<=t)re(?=s?$)/, "er").replace(/(?<=..e)ll(?=ed|ing)/, "l");
    stems.set(word, american.replace(/(?<=...)(ations?|ing|ed|es|e|(?<!s)s)$/, ""));
  }
  return stems.get(word);
}

function terms(text) {
  const latin = text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "")
    .replace(/[α-ω]/g, (letter) => ` ${GREEK[letter.charCodeAt(0) - "α".charCodeAt(0)]} `);
  return (latin.match(/[a-z]+|\d+/g) ?? []).map(stem);
}

const spaced = (text) => ` ${terms(text).join(" ")} `;
const count = (text, wanted) => text.split(` ${wanted} `).length - 1;

// A section must hold every word. The whole phrase counts most, and most of all in a heading.
function score(section, wanted) {
  const [page, title, body] = [section.page, section.title, section.text.join(" ")].map(spaced);
  if (!wanted.every((word) => count(page + title + body, word))) return 0;
  const phrase = wanted.join(" ");
  return 0.1 + Math.log1p(count(body, phrase)) + 3 * count(title, phrase) + count(page, phrase)
    + 2 * Math.sign(count(spaced(section.defined), phrase));
}

function rank(wanted) {
  const isSymbol = wanted.length === 1 && (wanted[0].length === 1 || GREEK.map(stem).includes(wanted[0]));
  const found = SECTIONS.map((section, place) => ({ ...section, place, score: score(section, wanted) }))
    .filter((section) => section.score).sort((a, b) => b.score - a.score);
  const pages = new Map();
  for (const section of found) {
    const address = section.address.split("#")[0];
    pages.set(address, [...(pages.get(address) ?? []), section]);
  }
  return [...pages].map(([address, sections]) => {
    const total = sections.reduce((sum, section, place) => sum + section.score / (place + 1) ** 1.5, 0);
    if (isSymbol && address.endsWith("/notation.html")) {
      return { ...sections.reduce((a, b) => (b.place < a.place ? b : a)), score: Infinity };
    }
    return { ...sections[0], score: total * (WEIGHT[sections[0].kind] ?? 1) };
  }).sort((a, b) => b.score - a.score);
}

function add(parent, tag, textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent }));
}

// The sentence that matches best, whole, so that no formula is cut.
function excerpt(paragraph, section, wanted) {
  const hits = (text) => [...wanted, wanted.join(" ")].filter((word) => count(spaced(text), word)).length;
  const sentences = section.text.flatMap((text) => text.split(/(?<=[.?!])\s+(?=[A-Z])/));
  const best = sentences.reduce((a, b) => (hits(b) > hits(a) ? b : a), sentences[0] ?? "");
  for (const piece of best.split(FORMULA)) {
    for (const word of FORMULA.test(piece) ? [piece] : piece.split(/(\p{L}+)/u)) {
      const marked = !FORMULA.test(word) && wanted.includes(terms(word)[0]);
      marked ? add(paragraph, "mark", word) : paragraph.append(word);
    }
  }
}

const query = new URLSearchParams(location.search).get("q") ?? "", wanted = terms(query);
document.querySelectorAll("input[name=q]").forEach((box) => { box.value = query; });
if (wanted.length) {
  const results = rank(wanted), found = results.length;
  document.getElementById("search-count").textContent = found
    ? `Found on ${found} page${found > 1 ? "s" : ""}${found > SHOWN ? `, of which these are the best ${SHOWN}` : ""}.`
    : "No section holds all of these words. Try fewer.";
  for (const section of results.slice(0, SHOWN)) {
    const item = add(document.getElementById("search-results"), "li");
    add(item, "a", [...new Set([section.page, section.title])].join(" › ")).href = section.address;
    add(item, "small", section.kind);
    excerpt(add(item, "p"), section, wanted);
  }
}
