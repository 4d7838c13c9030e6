const slider = document.getElementById("slider");
if (slider) {
  const frames = document.getElementById("frames").options;
  const cells = document.getElementById("cells").children;
  slider.closest(".slider").hidden = false;
  slider.addEventListener("input", () => {
    const frame = frames[slider.value];
    [...frame.dataset.cells].forEach((letter, n) => cells[n].setAttribute("class", letter));
    // The sentence above may change its height. The slider must stay under the finger.
    const top = slider.getBoundingClientRect().top;
    for (const part of document.querySelectorAll("[data-frame]")) {
      part.hidden = part.dataset.frame !== slider.value;
    }
    scrollBy(0, slider.getBoundingClientRect().top - top);
    slider.setAttribute("aria-valuetext", frame.label);
  });
}
// Paper cannot be clicked.
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});
