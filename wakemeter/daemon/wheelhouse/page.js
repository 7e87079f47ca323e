"use strict";
// Everything from the daemon goes in as text, never as markup.

const STALE_MS = 5000;
const SENSOR_ROWS = 6;
const UNKNOWN = "–";
const SENSORS = {
  fuel_l_h: "Fuel rate", speed_rpm: "Engine speed", nox_tailpipe_ppm: "NOx",
  fuel_supply_l_h: "Fuel meter", fuel_return_l_h: "Fuel return meter",
  o2_tailpipe_pct: "O₂", nox_engine_out_ppm: "NOx engine-out", o2_engine_out_pct: "O₂ engine-out",
  exhaust_temp_c: "Exhaust temp.", scr_inlet_temp_c: "Catalyst temp.", lat_deg: "GPS position",
  stw_kmh: "Speed log", depth_m: "Depth", depth_below_transducer_m: "Echo sounder",
  depth_below_keel_m: "Keel clearance",
};
const STATES = {
  good: ["good", "OK"], stale: ["bad", "No signal"], not_available: ["warn", "Gives no value"],
  error: ["bad", "Reports a fault"], warming_up: ["warn", "Warming up"],
  implausible: ["bad", "Out of range"],
};
const TOTALS = [
  ["distance_km", "Distance", "km"], ["fuel_l", "Fuel", "L"], ["energy_kwh", "Energy", "kWh"],
  ["co2_kg", "CO₂", "kg"], ["nox_kg", "NOx measured", "kg"], ["nox_modelled_kg", "NOx modelled", "kg"],
];

const $ = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Thousands are set apart by a space: a comma or a point means a decimal to half the river.
function number(value, decimals = Math.abs(value) < 100 && value !== 0 ? 1 : 0) {
  if (value == null) return UNKNOWN;
  return value.toFixed(decimals).replace(/\B(?=(\d{3})+$)/g, "\u202f");
}

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return `${Math.floor(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function figure(id, value, note) {
  $(id).querySelector("b").textContent = number(value);
  $(id).querySelector("small").textContent = note;
}

function showFigures(live) {
  const twin = Object.values(live.engines).some((engine) => engine.twin_of);
  const note = (value, how) => (value == null ? "Unknown" : how + (twin ? "; twin assumed equal" : ""));
  figure("fuel", live.fuel_l_h, note(live.fuel_l_h, "Measured"));
  figure("power", live.power_kw, note(live.power_kw, "Estimated from fuel"));
  figure("co2", live.co2_kg_h, note(live.co2_kg_h, "Calculated from fuel"));
  const modelled = live.nox_g_h == null && live.nox_modelled_g_h != null;
  const stopped = Object.values(live.engines).every((engine) => !engine.running);
  markModelled(modelled);
  if (modelled) figure("nox", live.nox_modelled_g_h, "Not measured: from the engine's class");
  else figure("nox", live.nox_g_h, note(live.nox_g_h, stopped ? "Engines stopped" : "Measured"));
}

function markModelled(modelled) {
  $("nox").classList.toggle("modelled", modelled);
  $("nox").querySelector("h2").textContent = modelled ? "NOx modelled" : "NOx";
}

function showTrip(trip) {
  if (!trip) {
    $("since").textContent = "starts when you get under way";
    return $("totals").replaceChildren();
  }
  const start = new Date(trip.start).toLocaleString("en-GB", {
    weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit",
  });
  $("since").textContent = trip.ended ? `of ${start}, ended` : `since ${start}`;
  const cell = (kind, label, ...value) =>
    element("div", kind, element("dt", "", label), element("dd", "", ...value));
  const cells = TOTALS.map(([key, label, unit]) => {
    const total = trip.totals[key], share = trip.coverage[key];
    const text = total == null ? UNKNOWN : `${number(total, total < 10 ? 2 : undefined)} ${unit}`;
    const part = total != null && share < 0.99 ? `in ${Math.floor(100 * share)} % of the time` : "";
    return cell(key.includes("modelled") ? "modelled" : "", label, text, element("small", "", part));
  });
  $("totals").replaceChildren(cell("", "Under way", duration(trip.under_way_s)), ...cells);
}

function showRows(id, rows) {
  $(id).replaceChildren(...rows.map(([label, level, text]) =>
    element("li", level, element("span", "", label), element("span", "", text))));
}

// Trouble comes first. Sound sensors that do not fit on the screen share the last row.
function sensorRows(health, engines) {
  const rows = Object.entries(health.sensors).map(([column, state]) => {
    const dot = column.lastIndexOf("."), signal = column.slice(dot + 1);
    const engine = dot > 0 && engines > 1 ? `${column.slice(0, dot)}: ` : "";
    return [engine + (SENSORS[signal] ?? signal), ...(STATES[state] ?? ["warn", state])];
  });
  const held = Object.entries(health.heaters).filter(([, released]) => !released)
    .map(([name]) => [`${name}: NOx heater`, "warn", "Waits for warm exhaust"]);
  const good = rows.filter((row) => row[1] === "good");
  const ailing = [...rows.filter((row) => row[1] !== "good"), ...held];
  const rest = good.splice(Math.max(SENSOR_ROWS - 1 - ailing.length, 0));
  const last = rest.length > 1 ? [[`${rest.length} more`, "good", "OK"]] : rest;
  return [...ailing, ...good, ...last];
}

function linkRow(link, problem) {
  if (!link) return ["warn", "Not set up"];
  if (!link.connected) return ["warn", problem ? `Offline: ${problem}` : "Offline"];
  if (problem) return ["bad", problem];
  if (link.receipted_ago_s == null) return ["warn", "No receipt yet"];
  return ["good", `Receipt ${duration(link.receipted_ago_s)} ago`];
}

function systemRows({ health, link }) {
  const { backlog, spool_problem: spool, lost_s: lost } = health;
  return [
    ...Object.entries(health.sources).map(([name, problem]) =>
      [name, problem ? "bad" : "good", problem ?? "OK"]),
    ["Clock", ...(health.clock === "gps" ? ["good", "GPS"] : ["warn", "Not set by GPS"])],
    ["Storage", spool ? "bad" : "good", spool ?? "OK"],
    ...(lost ? [["Data lost", "warn", `${duration(lost)} in all`]] : []),
    ["Shore", ...linkRow(link, health.link_problem)],
    ["Backlog", backlog > 2 ? "warn" : "good",
      backlog ? `${number(backlog, 0)} block${backlog > 1 ? "s" : ""} aboard` : "None"],
  ];
}

function showAlarm(text) {
  $("alarm").hidden = !text;
  if ($("alarm").textContent !== text) $("alarm").textContent = text;
}

function show(state) {
  const { live } = state;
  document.body.classList.remove("stale");
  document.title = `${state.name} – Wakemeter`;
  $("name").textContent = state.name;
  $("simulated").hidden = !live.simulated;
  $("time").textContent = new Date(live.time).toLocaleTimeString("en-GB");
  $("motion").textContent = [
    live.sog_kmh != null && `${number(live.sog_kmh, 1)} km/h`,
    live.condition !== "other" && live.condition,
    live.river_km != null && `km ${number(live.river_km, 1)}`,
  ].filter(Boolean).join(" · ");
  showAlarm(live.condition == null ? "No instrument is heard." : "");
  showFigures(live);
  showTrip(state.trip);
  showRows("sensors", sensorRows(state.health, Object.keys(live.engines).length));
  showRows("system", systemRows(state));
}

let heardMs = Date.now();
let trouble = "Wakemeter does not answer";

// An old figure would pass for a live one, so it is taken away.
function checkAge() {
  const ageMs = Math.abs(Date.now() - heardMs);
  if (ageMs < STALE_MS) return;
  document.body.classList.add("stale");
  showAlarm(`${trouble}. No figures for ${duration(ageMs / 1000)}.`);
  for (const id of ["fuel", "power", "co2", "nox"]) figure(id, null, "Unknown");
  markModelled(false);
  for (const id of ["motion", "time", "sensors", "system"]) $(id).replaceChildren();
}

async function poll() {
  const request = new AbortController();
  const timer = setTimeout(() => request.abort(), STALE_MS);
  try {
    const response = await fetch("state.json", { signal: request.signal });
    if (response.ok) {
      show(await response.json());
      heardMs = Date.now();
    }
    trouble = response.ok ? "Wakemeter does not answer" : "Wakemeter has stalled";
  } catch {
    trouble = "Wakemeter does not answer";
  }
  clearTimeout(timer);
  setTimeout(poll, 1000);
}

const darkDevice = matchMedia("(prefers-color-scheme: dark)");

function setNight(night) {
  document.documentElement.classList.toggle("night", night);
  $("theme").textContent = night ? "Day" : "Night";
}

// The choice lives in the address, so that it survives a reload and fits in a bookmark.
$("theme").onclick = () => {
  const night = !document.documentElement.classList.contains("night");
  history.replaceState(null, "", night ? "#night" : "#day");
  setNight(night);
};
darkDevice.onchange = () => setNight(location.hash ? location.hash === "#night" : darkDevice.matches);
darkDevice.onchange();
document.addEventListener("visibilitychange", checkAge);
setInterval(checkAge, 500);
poll();
