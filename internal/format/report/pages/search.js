
// This part of the index's script reads a search, much as the desk's register does.

const BOX_ID_LENGTH = 6;
const fold = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ");
const folded = new Map([...new Set(sessions.map(s => s[PATIENT]))].map(label => [label, fold(label)]));
const labelsWhere = test => new Set([...folded].filter(([label, plain]) => label && test(plain)).map(([label]) => label));
const foldedSentences = sentences.map(fold);

// A bare number is looked for only in a session's own words. "Dec 2026 at North" reads as one term, like "7 at North".
function ownWords(s) {
  const name = foldedSentences[s[BOX_NAME]], at = name && " at " + name;
  return `${s[TICKET]}${at};${s[STARTED] && s[STARTED].slice(0, 4) + at};${s[OUTCOME] && fold(s[OUTCOME])}`;
}

// Figures are found only with their numbers, or "early" would find every session with "0 early".
const figures = s => [
  s[STARTED].slice(DATE_LENGTH, TIME_LENGTH), s[LENGTH], s[BPM] !== null && s[BPM] + " bpm", s[RMSSD] !== null && s[RMSSD] + " ms",
  s[MIN_BPM] !== null && `${s[MIN_BPM]} to ${s[MAX_BPM]}`, s[LONGEST] !== null && longest(s), beatCounts(s), "rhythm " + s[RHYTHM],
  s[BREATHS] !== null && s[BREATHS] + " /min", s[PREDATES_FINDINGS] && "alert unknown",
].filter(Boolean).join(";");

// atWordStart matches a term where a word starts, and a short one only whole: "af" is not "after".
// Chinese and Japanese put no spaces between their words, so those match anywhere.
function atWordStart(term) {
  const inWord = "(?![\\u2E80-\\u{10FFFF}])[\\p{L}\\p{Nd}]";
  const start = /^\d/.test(term) ? `(?<!${inWord}|[.:])` : new RegExp("^" + inWord, "u").test(term) ? `(?<!${inWord})` : "";
  const end = /(^| )([a-z]{1,2}|\d+)$/.test(term) ? `(?!${inWord})` : "";
  return new RegExp(start + term.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") + end, "u");
}

const TICKET_TERM = /^(ticket #?|#)?(\d+)$/;

// parseTerm returns the labels that have a term in them, and a test for the sessions that match it.
function parseTerm(term) {
  const [, onlyTicket, digits] = term.match(TICKET_TERM) ?? [], pattern = atWordStart(term);
  const isTicket = s => s[TICKET] === Number(digits);
  if (onlyTicket) return { labels: new Set(), matches: isTicket };
  // 42 must not find MRN-1042, and AF means the finding rather than each name with those letters in it.
  const inLabel = digits ? new RegExp(`(^|\\D)${term}($|\\D)`) : term === "af" && pattern;
  const labels = labelsWhere(plain => inLabel ? inLabel.test(plain) : plain.includes(term));
  const inSentence = foldedSentences.map(text => pattern.test(text)), isFigure = /[ \d]/.test(term);
  const inWords = s => inSentence[s[RESULT_WORDS]] || inSentence[s[DAY_WORDS]] || isFigure && pattern.test(figures(s));
  const inID = s => term.length >= BOX_ID_LENGTH && s[ID].startsWith(term);
  return { labels, matches: s => labels.has(s[PATIENT]) || (digits ? isTicket(s) : inWords(s)) || inID(s) || pattern.test(ownWords(s)) };
}

// parse returns the labels that a search may mean, a test for its sessions, and one for those whose ticket it is.
function parse(typed) {
  const quoted = typed.match(/^"(.+)"$/s), whole = fold(typed);
  const only = labels => ({ labels, matches: s => labels.has(s[PATIENT]), isAskedFor: () => false });
  if (quoted && folded.has(quoted[1])) return only(new Set([quoted[1]]));
  const text = shared.rewrites.reduce((text, [from, to]) => text.replace(new RegExp(from, "g"), to), ` ${whole} `).trim() || whole;
  const ticket = Number(text.split(" at ")[0].match(TICKET_TERM)?.[2]), same = labelsWhere(plain => plain === whole);
  // A whole label is not a part of a longer one: MRN-1042 must not find MRN-104233.
  if (same.size && !ticket) return only(same);
  const terms = (text.match(new RegExp(shared.term, "g")) ?? []).map(parseTerm);
  return {
    labels: new Set([...same, ...terms.flatMap(term => [...term.labels])]),
    matches: s => same.has(s[PATIENT]) || terms.every(term => term.matches(s)),
    isAskedFor: s => s[TICKET] === ticket,
  };
}
