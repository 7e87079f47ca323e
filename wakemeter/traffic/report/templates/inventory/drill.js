// Redraws the heat map as heat.py first drew it. Names only ever go in as text.
(() => {
  const $ = selector => document.querySelector(selector);
  const data = JSON.parse($("#drill-data").textContent);
  const [substance, type, mode, vessel] = ["substance", "type", "mode", "vessel"].map(id => $(`#choose-${id}`));
  const sheet = $("#map .sheet"), shapes = [...sheet.querySelectorAll(".shapes path")];
  const kindOf = shapes.map(shape => shape.classList[0]);
  const kinds = ["section", "cell"].filter(kind => kindOf.includes(kind));
  const pin = sheet.querySelector(".pin");
  const view = { x: 0.5, y: 0.5, zoom: 1 };
  let hottest = [];

  function unpack(packed) {
    const text = atob(packed), bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    return new Float32Array(bytes.buffer);
  }
  data.types = data.types.map(unpack);

  const number = value => value.toLocaleString("en", value >= 100 ? { maximumFractionDigits: 0 }
    : { minimumSignificantDigits: value ? 3 : 1, maximumSignificantDigits: 3 }).replaceAll(",", "\u202f");
  const label = select => select.selectedOptions[0].textContent;

  function element(name, className, ...children) {
    const made = Object.assign(document.createElement(name), { className });
    made.append(...children);
    return made;
  }

  function sums(layers, onlyMode) {
    const kg = new Float64Array(shapes.length + 1);
    for (const rows of layers) {
      for (let at = 0; at < rows.length; at += 1 + data.substances) {
        if (onlyMode && rows[at] % data.modes !== +onlyMode) continue;
        kg[Math.floor(rows[at] / data.modes)] += rows[at + 1 + +substance.value];
      }
    }
    return kg;
  }

  function limitsOf(rising) {
    const steps = data.quantiles.map(quantile => {
      const value = rising[Math.floor(quantile * (rising.length - 1))];
      return data.steps.map(n => +`${n}e${Math.floor(Math.log10(value))}`).find(step => step >= value);
    });
    return [...new Set(steps)].filter(step => step <= rising.at(-1));
  }

  function redraw() {
    const layers = vessel.value ? [unpack(data.vessels[vessel.value])] : type.value ? [data.types[type.value]] : data.types;
    const kg = sums(layers, mode.value), intensity = i => kg[i] * data.perKg[i];
    const ramps = [];
    hottest = [];
    shapes.forEach((shape, i) => shape.setAttribute("class", `${kindOf[i]} none`));
    for (const kind of kinds) {
      const ranked = [...shapes.keys()].filter(i => kindOf[i] === kind && kg[i] > 0).sort((a, b) => intensity(b) - intensity(a));
      if (!ranked.length) continue;
      const limits = limitsOf(ranked.map(intensity).reverse());
      const colour = limitsAbove => `heat${5 - Math.floor(4 * limitsAbove / Math.max(limits.length, 1))}`;
      for (const i of ranked) shapes[i].setAttribute("class", `${kind} ${colour(limits.filter(limit => limit > intensity(i)).length)}`);
      const steps = ["", ...limits].map((limit, n) => element("li", colour(limits.length - n), element("span", "", limit)));
      ramps.push(element("div", `ramp ${kind}`, element("ol", "", ...steps), element("span", "", data.units[kind])));
      hottest.push(...ranked.slice(0, data.hotspots[kind]));
    }
    const reading = i => `${number(intensity(i))} ${data.units[kindOf[i]]}`;
    $("#map .ramps").replaceChildren(...ramps);
    $("#hotspots").replaceChildren(...hottest.map(i => element("li", "", element("span", "", data.names[i]),
      element("small", "", element("b", "", reading(i)), ` · ${number(kg[i])} kg`))));
    sheet.onpointerover = ({ target }) => {
      const i = shapes.indexOf(target);
      $("#readout").textContent = i < 0 ? "" : `${data.names[i]}: ${reading(i)} · ${number(kg[i])} kg`;
    };
    const total = values => values.reduce((sum, value) => sum + value, 0);
    const who = [label(vessel.value ? vessel : type), ...(mode.value ? [label(mode)] : [])].join(", ");
    const whole = total(sums(data.types, ""));
    const share = (vessel.value || type.value || mode.value) && whole ? `, ${number(100 * total(kg) / whole)} % of all` : "";
    $("#selection").replaceChildren(element("b", "", `${number(total(kg))} kg ${label(substance)}`), `${share} · ${who}`);
    place();
  }

  const drawing = sheet.querySelector(".drawing"), scale = sheet.querySelector("text.scale");
  const { width, height } = drawing.viewBox.baseVal;

  function place() {
    const half = 0.5 / view.zoom, inside = at => Math.min(Math.max(at, half), 1 - half);
    Object.assign(view, { x: inside(view.x), y: inside(view.y) });
    drawing.setAttribute("viewBox", [(view.x - half) * width, (view.y - half) * height, width / view.zoom, height / view.zoom].join(" "));
    sheet.classList.toggle("zoomed", view.zoom > 1);
    const metres = scale.dataset.metres / view.zoom;
    scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(3)} m`;
    if (!pin) return;
    sheet.querySelector(".pins").replaceChildren(...hottest.map((i, rank) => {
      const copy = pin.cloneNode(true), [x, y] = data.middles[i];
      copy.setAttribute("x", `${50 + 100 * (x - view.x) * view.zoom}%`);
      copy.setAttribute("y", `${50 + 100 * (y - view.y) * view.zoom}%`);
      copy.querySelector("text").textContent = rank + 1;
      return copy;
    }).reverse());
  }

  function zoom(factor) {
    if (view.zoom === 1 && hottest.length) [view.x, view.y] = data.middles[hottest[0]];
    view.zoom = Math.min(Math.max(view.zoom * factor, 1), 16);
    place();
  }
  $("#zoom-in").onclick = () => zoom(2);
  $("#zoom-out").onclick = () => zoom(0.5);
  sheet.onpointermove = event => {
    if (!event.buttons) return;
    view.x -= event.movementX / sheet.clientWidth / view.zoom;
    view.y -= event.movementY / sheet.clientHeight / view.zoom;
    place();
  };

  substance.onchange = mode.onchange = redraw;
  type.onchange = () => {
    vessel.value = "";
    for (const option of vessel.options) option.hidden = Boolean(type.value && option.value) && option.dataset.type !== type.value;
    redraw();
  };
  vessel.onchange = redraw;
  for (const link of document.querySelectorAll("a[data-choose]")) link.onclick = () => {
    type.value = mode.value = "";
    type.onchange();
    const select = $(`#choose-${link.dataset.choose}`);
    select.value = link.dataset.value;
    select.onchange();
  };
  for (const hidden of document.querySelectorAll(".scripted")) hidden.hidden = false;
  redraw();
})();
