// Draws the animation's panels as plain SVG, since Plotly takes longer to redraw five panels than the fit takes.
// It knows only what backfitting.py uses: lines, dots and crosses, on fixed axes of numbers or dates.
// Titles arrive escaped, by base.label.
window.parPanels ??= (holder) => {
  const [HOUR, DAY] = [36e5, 864e5];
  const DASHES = { dot: "1.2 1.2", dash: "6 5" }; // in line widths
  let scales, traces, marks, gliding;

  // Times are drawn as their clock showed them, in any zone.
  const number = (value) =>
    typeof value === "string" ? Date.parse(value.length > 10 ? `${value.slice(0, 19)}Z` : value) : (value ?? NaN);
  const dateText = (time, parts) => new Date(time).toLocaleString("en-GB", { timeZone: "UTC", ...parts });
  const numberText = (value) => String(Number(value.toPrecision(10))).replace("-", "−");
  const multiples = (step, low, high) =>
    Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, k) => (Math.ceil(low / step) + k) * step);
  const roundStep = (least) => [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least))).find((m) => m >= least);

  // At most about `most` pairs of a value and its text.
  function ticks({ range }, most) {
    const [low, high] = range.map(number);
    const least = (high - low) / most;
    if (typeof range[0] !== "string") {
      const [unit, letter] = [[1e9, "B"], [1e6, "M"], [1e3, "k"]].find(([size]) => least >= size) ?? [1, ""];
      return multiples(roundStep(least), low, high).map((at) => [at, at ? numberText(at / unit) + letter : "0"]);
    }
    const short = [1 / 60, 1 / 12, 1 / 4, 1, 3, 6, 12, 24, 48, 168, 336].map((hours) => hours * HOUR).find((step) => step >= least);
    if (short) {
      const parts = { day: "numeric", month: "short", ...(short < DAY && { hour: "2-digit", minute: "2-digit" }) };
      return multiples(short, low, high).map((at) => [at, dateText(at, parts)]);
    }
    const months = [1, 2, 3, 6, 12].find((step) => step * 30 * DAY >= least) ?? 12 * roundStep(least / 360 / DAY);
    const month = (time) => 12 * new Date(time).getUTCFullYear() + new Date(time).getUTCMonth();
    return multiples(months, month(low - 1) + 1, month(high))
      .map((at) => Date.UTC(Math.floor(at / 12), at % 12))
      .map((at) => [at, dateText(at, { year: "numeric", ...(months < 12 && { month: "short" }) })]);
  }

  function scale({ range }, from, to) {
    const [low, high] = range.map(number);
    return (value) => from + ((number(value) - low) / (high - low)) * (to - from);
  }

  const words = (text, x, y, anchor, more = "") => `<text x="${x}" y="${y}" text-anchor="${anchor}" ${more}>${text}</text>`;
  const styled = (html) =>
    html.replace(/<b>/g, '<tspan font-weight="700">').replace(/<span style="color/g, '<tspan style="fill').replace(/<\/(b|span)>/g, "</tspan>");

  function pens({ mode, line, marker }) {
    const pen = (kind, color, width, more) => `<path class="${kind}" fill="none" stroke="${color}" stroke-width="${width}" ${more}/>`;
    const dashes = DASHES[line?.dash]?.replace(/\S+/g, (length) => length * line.width) ?? "none";
    const stroke = mode.includes("lines") ? pen("line", line.color, line.width, `stroke-dasharray="${dashes}" stroke-linejoin="round"`) : "";
    if (!mode.includes("markers")) return stroke;
    const color = marker.color ?? line.color;
    return stroke + (marker.symbol === "x" ? pen("crosses", color, 2, "") : pen("dots", color, marker.size, 'stroke-linecap="round"'));
  }

  function note({ text, textposition, x, y }, [across, up], em) {
    const shift = { top: -0.5, middle: 0.35, bottom: 1.2 }[textposition.split(" ")[0]];
    return words(text[0], across(x[0]) + 0.4 * em, up(y[0]) + shift * em, "start");
  }

  function panel(layout, name, [left, top, width, height], em, shared) {
    const [x, y] = [layout[`xaxis${name}`], layout[`yaxis${name}`]];
    const [xTitle, yTitle] = [shared ? "" : x.title.text, y.title.text];
    const yTicks = ticks(y, y.nticks);
    const letters = Math.max(name > 3 ? 4 : 3, ...yTicks.map(([, text]) => text.length));
    const [x0, x1] = [left + ((yTitle ? 2.6 : 0.8) + 0.55 * letters) * em, left + width - 0.9 * em];
    const [y0, y1] = [top + height - (xTitle ? 3.7 : 2) * em, top + 2.3 * em];
    const [across, up] = (scales[`x${name}`] = [scale(x, x0, x1), scale(y, y0, y1)]);
    const box = (from, to) => `x="${from}" y="${y1}" width="${to - from}" height="${y0 - y1}"`;
    const xTicks = ticks(x, Math.min(x.nticks, Math.max((x1 - x0) / em / (typeof x.range[0] === "string" ? 6 : 3), 2)));
    const own = [...traces.entries()].filter(([, trace]) => trace.xaxis === `x${name}`);
    const [heading] = layout.annotations.filter(({ xref }) => xref === `x${name} domain`);
    return [
      ...layout.shapes.filter(({ xref }) => xref === `x${name}`).map((shape) => `<rect ${box(across(shape.x0), across(shape.x1))} fill="${shape.fillcolor}"/>`),
      `<path stroke="#8a919c" stroke-opacity=".22" d="${yTicks.map(([at]) => `M${x0} ${Math.round(up(at)) + 0.5}H${x1}`).join("")}"/>`,
      ...yTicks.map(([at, text]) => words(text, x0 - 0.35 * em, up(at) + 0.35 * em, "end")),
      ...xTicks.map(([at, text]) => words(text, across(at), y0 + 1.4 * em, across(at) + 0.3 * em * text.length > left + width ? "end" : "middle")),
      words(styled(heading.text), Math.max(left, Math.min(x0, left + width - 13 * em)), y1 - 0.6 * em, "start", 'class="title" xml:space="preserve"'),
      xTitle && words(xTitle, (x0 + x1) / 2, y0 + 2.9 * em, "middle", 'class="title"'),
      yTitle && words(yTitle, -(y0 + y1) / 2, left + 1.6 * em, "middle", 'transform="rotate(-90)"'),
      `<svg ${box(x0, x1)} viewBox="${x0} ${y1} ${x1 - x0} ${y0 - y1}" data-panel="x${name}"><title></title>`,
      `<rect class="area" ${box(x0, x1)} fill="none" pointer-events="all"/>`,
      ...own.map(([place, trace]) => `<g data-trace="${place}">${pens(trace)}</g>`),
      "</svg>",
      ...own.map(([, trace]) => (trace.text ? note(trace, [across, up], em) : "")),
    ].join("");
  }

  function pixels({ x, y, xaxis }) {
    const [across, up] = scales[xaxis];
    return y.map((value, place) => [across(x[place]), up(value)]);
  }

  function put(mark, points) {
    mark.points = points;
    const known = (point) => point && Number.isFinite(point[0] + point[1]);
    for (const path of mark.children) {
      const kind = path.getAttribute("class");
      const parts = points.map((point, place) => {
        if (!known(point)) return "";
        const at = `${point[0].toFixed(1)} ${point[1].toFixed(1)}`;
        if (kind === "line") return (known(points[place - 1]) ? "L" : "M") + at;
        return kind === "dots" ? `M${at}h0` : `M${at}m-3-3l6 6m0-6l-6 6`;
      });
      path.setAttribute("d", parts.join(""));
    }
  }

  // The pointer's tip names the nearest point.
  holder.onpointermove = ({ target, clientX, clientY }) => {
    const inside = target.closest("[data-panel]");
    if (!inside) return;
    const { left, top } = holder.getBoundingClientRect();
    let [nearest, tip] = [20, ""];
    for (const mark of inside.querySelectorAll("g")) {
      const { x, y } = traces[mark.dataset.trace];
      mark.points.forEach(([across, up], place) => {
        const apart = Math.hypot(across + left - clientX, up + top - clientY);
        if (apart < nearest) [nearest, tip] = [apart, `${x[place]}: ${y[place]}`];
      });
    }
    inside.querySelector("title").textContent = tip;
  };

  return {
    // `cells` has each panel's [left, top, width, height], by the number of its axes.
    draw(data, layout, cells, em) {
      const [width, height] = [cells[3][2], Math.round(cells[3][1] + cells[3][3])];
      [scales, traces, marks] = [{}, data, []];
      const parts = Object.entries(cells).map(([name, cell]) => panel(layout, name, cell, em, name === "4" && cells[5]?.[0] === cell[0]));
      holder.innerHTML = `<svg class="par-panels" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"
        font-size="${em}" fill="currentColor">${parts.join("")}</svg>`;
      for (const mark of holder.querySelectorAll("[data-trace]")) marks[mark.dataset.trace] = mark;
      this.move(data, 0);
    },

    // A trace glides to its new points, unless it gains or loses some.
    move(data, duration) {
      cancelAnimationFrame(gliding);
      traces = data;
      const [began, starts, ends] = [performance.now(), marks.map((mark) => mark.points), data.map(pixels)];
      const step = () => {
        const left = duration && (1 + Math.cos(Math.PI * Math.min((performance.now() - began) / duration, 1))) / 2;
        ends.forEach((end, trace) => {
          const start = left && starts[trace].length === end.length ? starts[trace] : end;
          put(marks[trace], end.map((point, place) => point.map((to, axis) => to + (left * (start[place][axis] - to) || 0))));
        });
        if (left) gliding = requestAnimationFrame(step);
      };
      step();
    },

    // Puts the panels on a slide, under a title and a line of plain text.
    async save({ format, filename, scale }, { width, height, margin, top }, lines, { color, fontFamily, backgroundColor }) {
      const [link, picture, drawn] = [document.createElement("a"), new Image(), holder.firstChild];
      const size = Math.min(19, (2 * (width - 2 * margin)) / lines[1].length);
      holder.innerHTML = `<svg width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" fill="currentColor">
        <text x="${margin}" y="${0.5 * top}" font-size="30" font-weight="700"/><text x="${margin}" y="${0.85 * top}" font-size="${size}"/>
        <g transform="translate(${margin} ${top})"/></svg>`;
      const copy = holder.firstChild;
      lines.forEach((line, position) => (copy.children[position].textContent = line));
      copy.lastChild.append(drawn);
      Object.assign(copy.style, { color, fontFamily, background: backgroundColor });
      link.href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
      if (format === "png") {
        picture.src = link.href;
        await picture.decode();
        const canvas = Object.assign(document.createElement("canvas"), { width: scale * picture.width, height: scale * picture.height });
        canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
        link.href = canvas.toDataURL();
      }
      link.download = `${filename}.${format}`;
      link.click();
    },
  };
};
