// Polls the daemon, keeps the page up to date, and says plainly when it cannot.

import { enableActions } from "./actions.js";
import { showAlarms } from "./alarms.js";
import { showBid } from "./bid.js";
import { showChart } from "./chart.js";
import { showDays } from "./days.js";
import { byId, show } from "./dom.js";
import { plantTime, shiftDay } from "./format.js";
import { showGate } from "./gate.js";
import { showGlance } from "./glance.js";
import { showLimits } from "./limits.js";
import { showMonth } from "./month.js";
import { showOffer } from "./offer.js";
import { read, saveWithToken } from "./session.js";
import { showStacks } from "./stacks.js";

const POLL_MS = 3000;
const TIMEOUT_MS = 6000;

let view = null;
let time = null;
let timer = null;
let latestRequest = 0;

const chosenDay = () => (/^#2\d{3}-\d\d-\d\d$/.test(location.hash) && Date.parse(location.hash.slice(1)) ? location.hash.slice(1) : null);

async function refresh() {
  const request = ++latestRequest;
  clearTimeout(timer);
  let fresh = null;
  let isClosed = false;
  try {
    const reply = await read("page/overview" + (chosenDay() ? `?day=${chosenDay()}` : ""), { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (reply.status === 404 && chosenDay()) return choose(null);
    isClosed = reply.status === 401;
    fresh = reply.ok ? await reply.json() : null;
  } catch {
    // Shown below as a lost daemon.
  }
  if (request !== latestRequest) return;
  if (isClosed && view) return location.reload(); // Nothing of the plant stays behind the sign-in.
  showGate(isClosed, refresh);
  if (isClosed) return showContact(true);
  timer = setTimeout(refresh, POLL_MS);
  showContact(Boolean(fresh));
  if (!fresh) return;
  view = fresh;
  time = plantTime(view.status.timezone);
  for (const part of [showGlance, showStacks, showChart, showDays, showLimits, showAlarms, showOffer, showBid, showMonth]) part(view, time);
  showNavigation();
}

function showContact(isInContact) {
  document.body.classList.toggle("is-lost", !isInContact);
  byId("lost").hidden = isInContact;
  if (isInContact) return;
  document.title = "No contact: h2sched";
  const since = view ? ` since ${time.full(view.status.time)}. What you see is out of date.` : ".";
  show("lost", `No contact with the scheduler${since} Trying again…`);
}

function showNavigation() {
  const { day } = view.days[0];
  const names = { [view.today]: "Today and tomorrow", [shiftDay(view.today, -1)]: "Yesterday and today" };
  show("range", names[day] ?? view.days.map((each) => time.date(each.start)).join(" and "));
  if (document.activeElement !== byId("day")) Object.assign(byId("day"), { value: day, min: view.earliest_day, max: view.today });
  byId("earlier").disabled = day <= view.earliest_day;
  byId("later").disabled = day >= view.today;
  byId("today").disabled = !chosenDay();
  for (const button of document.querySelectorAll("[data-give]")) button.disabled = false;
}

function choose(day) {
  location.hash = day ?? "";
}

byId("earlier").onclick = () => view && choose(shiftDay(view.days[0].day, -1));
byId("later").onclick = () => view && choose(shiftDay(view.days[0].day, 1));
byId("today").onclick = () => choose(null);
byId("day").onchange = (event) => event.target.validity.valid && choose(event.target.value);
addEventListener("hashchange", refresh);
addEventListener("resize", () => view && [showChart, showBid].forEach((part) => part(view, time)));
addEventListener("click", saveWithToken);
enableActions(() => ({ view, time }), refresh);
refresh();
