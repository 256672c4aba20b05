// The dialog in which an operator acknowledges an alarm, or gives or cancels an instruction once its effect is shown.

import { byId, html, show } from "./dom.js";
import { sentence } from "./format.js";
import { describeEffect, fieldsOf, valuesIn } from "./forms.js";
import { operatorName, send, showSession, signInFromTheDialog, signOut } from "./session.js";

const NO_TOKEN = "This scheduler takes no instructions over HTTP, because it has no users, and its secret H2SCHED_API_TOKEN is not set.";
const TITLES = { outage: "Enter an outage", hold: "Hold the electrolyzer", demand: "Set a day's demand" };

let page = null;
// What the dialog's main button does next. It returns the step after that, if there is one.
let step = null;

// `current` gives the page's view and time, and `refresh` brings the page up to date.
export function enableActions(current, refresh) {
  showSession();
  byId("sign-out").onclick = () => {
    signOut();
    refresh();
  };
  byId("close").onclick = () => byId("dialog").close();
  byId("dialog").onclose = () => (step = null);
  byId("form").onsubmit = (event) => {
    event.preventDefault();
    run(refresh);
  };
  addEventListener("click", ({ target: { dataset } }) => {
    if (!(dataset.give || dataset.cancel || dataset.acknowledge) || !current().view) return;
    page = current();
    if (dataset.give) give(dataset.give);
    else if (dataset.acknowledge) acknowledge(Number(dataset.acknowledge));
    else cancel(Number(dataset.cancel), refresh);
  });
}

function open(title, fields, first) {
  show("dialog-title", title);
  byId("fields").replaceChildren(...html("div", {}, fields).childNodes);
  offer(first);
  byId("name-hint").hidden = !page.view.has_users;
  if (!page.view.can_write) {
    refuse(NO_TOKEN);
    byId("fields").hidden = byId("identity").hidden = byId("submit").disabled = true;
  }
  byId("dialog").showModal();
}

function offer(next) {
  step = next;
  refuse(null);
  showSession();
  show("effect", next.effect);
  byId("fields").hidden = Boolean(next.effect);
  byId("back").hidden = !next.back;
  byId("back").onclick = () => offer(next.back);
  Object.assign(byId("submit"), { textContent: next.label, disabled: false });
}

function refuse(message) {
  byId("refusal").hidden = !message;
  show("refusal", message && sentence(page.time.inText(message)));
}

async function run(refresh) {
  const running = step;
  Object.assign(byId("submit"), { textContent: "Working…", disabled: true });
  try {
    await signInFromTheDialog();
    const next = await running.action();
    if (step === running && next) return offer(next);
    if (step === running) byId("dialog").close();
    refresh();
  } catch (error) {
    if (step !== running) return;
    offer(running);
    refuse(error.message);
  }
}

const signed = (route) => `${route}?by=${encodeURIComponent(operatorName())}`;
const effectOf = (preview) => describeEffect(preview, page.view.today, page.time);

function give(kind) {
  const first = {
    label: "Show the effect",
    async action() {
      const values = valuesIn(byId("fields"));
      const preview = await send("POST", "page/preview", { kind, ...values });
      const { instruction, note } = preview.override;
      // What is to begin now begins when it is confirmed.
      const start = values.start && instruction.start;
      const action = async () => void (await send("POST", "api/v1/overrides", { ...instruction, start, note, by: operatorName() }));
      return { label: "Confirm", effect: effectOf(preview), back: first, action };
    },
  };
  open(TITLES[kind], fieldsOf(kind, page.view, page.time), first);
}

function cancel(id, refresh) {
  open(`Cancel instruction ${id}`, [], {
    label: "Show the effect",
    async action() {
      const preview = await send("POST", "page/preview", { cancel: id });
      const action = async () => void (await send("DELETE", signed(`api/v1/overrides/${id}`)));
      return { label: "Confirm the cancellation", effect: effectOf(preview), action };
    },
  });
  if (page.view.can_write && byId("identity").hidden) run(refresh);
}

function acknowledge(id) {
  const alarm = page.view.status.alarms.find((each) => each.id === id);
  const warning = alarm.kind === "lock_out" && html("p", { class: "caution" }, "This lets the electrolyzer start again. Be sure that it is fit to.");
  open(`Acknowledge alarm ${id}`, [html("p", {}, sentence(page.time.inText(alarm.text))), warning], {
    label: "Acknowledge",
    action: async () => void (await send("POST", signed(`api/v1/alarms/${id}/acknowledge`))),
  });
}
