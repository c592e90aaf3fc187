// Shows a chart's values: the nearest on hover or touch, and each in turn with the arrow keys.
for (const chart of document.querySelectorAll(".chart")) {
  const spots = JSON.parse(chart.dataset.spots);
  const tip = chart.querySelector(".tip");
  const ring = chart.querySelector(".ring");
  let current = 0;

  const show = (index) => {
    if (!spots.length) return;
    current = (index + spots.length) % spots.length;
    const [x, y, text] = spots[current];
    tip.textContent = text;
    chart.classList.add("showing");
    ring.style.left = `${x}%`;
    ring.style.top = `${y}%`;
    const centred = (x / 100) * chart.clientWidth - tip.offsetWidth / 2;
    const above = (y / 100) * chart.clientHeight - tip.offsetHeight - 12;
    tip.style.left = `${Math.max(0, Math.min(centred, chart.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${above < 0 ? above + tip.offsetHeight + 24 : above}px`;
  };
  const hide = () => chart.classList.remove("showing");
  const point = (event) => {
    const box = chart.getBoundingClientRect();
    const away = spots.map(([x, y]) =>
      Math.hypot(box.left + (x / 100) * box.width - event.clientX, box.top + (y / 100) * box.height - event.clientY));
    const nearest = Math.min(...away);
    if (nearest < 40) show(away.indexOf(nearest));
    else hide();
  };

  chart.addEventListener("pointermove", point);
  chart.addEventListener("pointerdown", point);
  chart.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
  chart.addEventListener("focus", () => chart.matches(":focus-visible") && show(current));
  chart.addEventListener("blur", hide);
  chart.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") hide();
    if (!step) return;
    event.preventDefault();
    show(current + step);
  });
}
