// The page is complete without this script. It adds what only the reader's clock can tell.
const MINUTE_S = 60;
const COUNTDOWN_FROM_MIN = 120;
const LIVE_FOR_MIN = 20;
const RENEW_EVERY_S = MINUTE_S;

const all = (selector) => [...document.querySelectorAll(selector)];
const nowS = () => Date.now() / 1000;
const isServed = location.protocol.startsWith("http");

function dayName(midnights, now) {
  const [eve, start, end] = midnights.split(" ").map(Number);
  if (now < eve || now >= end) return "";
  return now < start ? "Tomorrow, " : "Today, ";
}

function countdown(leaveAt, now) {
  const minutes = Math.trunc((leaveAt - now) / MINUTE_S);
  if (minutes > COUNTDOWN_FROM_MIN) return "";
  if (minutes === 0) return "Leave now";
  return minutes > 0 ? `${minutes} min to go` : `${-minutes} min past`;
}

function readingsAge(readAt, now) {
  const minutes = Math.max(0, Math.round((now - readAt) / MINUTE_S));
  const age = minutes ? `${minutes} min ago` : "just now";
  return minutes > LIVE_FOR_MIN ? `Readings ${age}` : `Live, ${age}`;
}

function judgeAge() {
  const now = nowS();
  // A mark is only ever added, so that a slow clock cannot make an old plan look fresh.
  for (const plan of all("[data-expires]")) {
    if (now >= plan.dataset.expires) plan.toggleAttribute("data-old", true);
  }
  for (const notice of all("[data-shown-from]")) notice.hidden = now < notice.dataset.shownFrom;
  for (const day of all("[data-midnights]")) day.textContent = dayName(day.dataset.midnights, now);
  for (const tag of all("[data-read]")) tag.textContent = readingsAge(tag.dataset.read, now);
  for (const timer of all("[data-leave]")) {
    timer.textContent = countdown(timer.dataset.leave, now);
    timer.hidden = !timer.textContent;
  }
}

// A page in view follows what is published, but stays as it is while the server is away.
async function renew() {
  const isTyping = document.activeElement?.form;
  if (document.hidden || !isServed || isTyping || !document.body.dataset.published) return;
  const text = await fetch(location.href, { cache: "no-cache" })
    .then((reply) => (reply.ok ? reply.text() : ""))
    .catch(() => "");
  const published = text.match(/<body data-published="([^"]+)"/)?.[1];
  if (published && published !== document.body.dataset.published) location.reload();
}

// The token stays in the address only where cookies are not kept, so links need it too.
function passTokenOn() {
  if (!new URLSearchParams(location.search).has("token")) return;
  for (const link of all("a[href]")) {
    const query = new URLSearchParams(link.search);
    if (link.origin !== location.origin || link.hash || query.has("token")) continue;
    for (const [key, value] of new URLSearchParams(location.search)) {
      if (key === "token" || key === "cookie") query.set(key, value);
    }
    link.search = query;
  }
  for (const form of all("form")) {
    const value = new URLSearchParams(location.search).get("token");
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "token", value }));
  }
}

// Only `leaveby serve` answers questions. Another web server may have just the files.
async function offerAsking(parts) {
  const reply = isServed && (await fetch("ask", { method: "HEAD" }).catch(() => null));
  if (reply?.status !== 204 && reply?.status !== 401) for (const part of parts) part.remove();
}

// A question has one time, so filling in either empties the other.
function keepOneTime(input, _, times) {
  input.addEventListener("input", () => {
    for (const other of times) if (other !== input && input.value) other.value = "";
  });
}

function offerSubscription(link) {
  link.href = link.previousElementSibling.href.replace(/^https?:/, "webcal:");
  link.hidden = false;
}

function offerSearch(box) {
  const [input, count] = box.children;
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const shownText = (row) =>
    [...row.querySelectorAll(".about > :not(.tags), .time, .none, .tag:not(.if-old)")]
      .map((part) => part.textContent)
      .join(" ");
  const rows = all(".trips li").map((row) => [row, fold(shownText(row))]);
  const filter = () => {
    const words = fold(input.value).split(/\s+/);
    for (const [row, text] of rows) {
      const age = row.hasAttribute("data-old") ? " old" : "";
      row.hidden = !words.every((word) => (text + age).includes(word));
    }
    const shown = rows.filter(([row]) => !row.hidden).length;
    count.value = `${shown < rows.length ? `${shown} of ` : ""}${rows.length} trips`;
  };
  input.addEventListener("input", filter);
  addEventListener("pageshow", filter);
  box.hidden = false;
}

judgeAge();
setInterval(judgeAge, 15_000);
setInterval(renew, RENEW_EVERY_S * 1000);
document.addEventListener("visibilitychange", () => {
  judgeAge();
  renew();
});
passTokenOn();
if (all("[data-asking]").length) offerAsking(all("[data-asking]"));
all("form [type=time]").forEach(keepOneTime);
if (isServed) all("[data-subscribe]").forEach(offerSubscription);
all("search[hidden]").forEach(offerSearch);
