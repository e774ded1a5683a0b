// MathJax never breaks a formula, so one that is wider than its paragraph must scroll.
function scrollWideFormulas() {
  const observer = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      for (const formula of target.querySelectorAll("span.math > mjx-container")) {
        const wide = formula.getBoundingClientRect().width > contentRect.width;
        requestAnimationFrame(() => {
          formula.parentElement.classList.toggle("wide", wide);
          reachByKeyboard(formula.parentElement, wide);
        });
      }
    }
  });
  document.querySelectorAll(".bd-article p").forEach((paragraph) => observer.observe(paragraph));
}

function reachByKeyboard(box, scrolls) {
  if (scrolls) box.tabIndex = 0;
  else box.removeAttribute("tabindex");
}

// A box is a tab stop only while it scrolls, and a table then says that it has more columns.
function markScrollingBoxes() {
  const boxes = "div.math, pre, .output.text_html, .pst-scrollable-table-container";
  const observer = new ResizeObserver((entries) =>
    requestAnimationFrame(() => {
      for (const { target: box } of entries) {
        const scrolls = box.scrollWidth > box.clientWidth + 1;
        reachByKeyboard(box, scrolls);
        if (box.previousElementSibling?.matches(".scroll-cue")) box.previousElementSibling.remove();
        if (scrolls && box.querySelector("table")) {
          const cue = { className: "scroll-cue", textContent: "Scroll for more columns →" };
          box.before(Object.assign(document.createElement("p"), cue));
        }
      }
    }),
  );
  document.querySelectorAll(`.bd-article :is(${boxes})`).forEach((box) => observer.observe(box));
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  scrollWideFormulas();
  markScrollingBoxes();
  // Typesetting has moved everything since the browser went to the address's anchor.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") {
    document.querySelector(".bd-article :target")?.scrollIntoView({ behavior: "instant" });
  }
});
