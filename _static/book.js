// On a resize the theme lets the keyboard reach any code that scrolls sideways.
// Unfolding a solution or a cell shows more code, so it calls for the same.
document.addEventListener("click", (event) => {
  const folds = ".solution > .admonition-title, .folded-code > summary";
  if (event.target.closest(folds)) dispatchEvent(new Event("resize"));
});

// Browsers may break a line after a formula, which strands the comma that follows it.
document.addEventListener("DOMContentLoaded", () => {
  for (const formula of document.querySelectorAll("span.math")) {
    const next = formula.nextSibling;
    if (next?.nodeType !== Node.TEXT_NODE || !/^[,.:;?)]/.test(next.data)) continue;
    const unbroken = Object.assign(document.createElement("span"), { className: "text-nowrap" });
    next.splitText(1);
    formula.before(unbroken);
    unbroken.append(formula, next);
  }
});
