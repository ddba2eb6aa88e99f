// Sliders choose among pictures that were drawn when the site was built. The last slider varies fastest.
for (const box of document.querySelectorAll(".sliders")) {
  const pictures = JSON.parse(box.dataset.pictures);
  const image = box.querySelector("img");
  const description = image.alt;

  const update = () => {
    let index = 0;
    const settings = [];
    for (const slider of box.querySelectorAll("input")) {
      const labels = JSON.parse(slider.dataset.labels);
      const label = labels[slider.valueAsNumber];
      index = index * labels.length + slider.valueAsNumber;
      slider.nextElementSibling.textContent = label;
      slider.setAttribute("aria-valuetext", label);
      settings.push(`${slider.name} ${label}`);
    }
    image.src = pictures[index];
    image.alt = `${description} Drawn with ${settings.join(", ")}.`;
  };
  box.addEventListener("input", update);
  update();
}

// A figure or table too wide for the screen says so, and can be scrolled from the keyboard.
const overflowWatcher = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const scrolls = target.scrollWidth > target.clientWidth + 1;
    requestAnimationFrame(() => target.classList.toggle("scrolls", scrolls));
    target.tabIndex = scrolls ? 0 : -1;
  }
});
for (const box of document.querySelectorAll(".picture, .html-output, main table.table")) {
  overflowWatcher.observe(box);
}
