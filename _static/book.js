// On a resize the theme lets the keyboard reach any code that scrolls sideways.
// Unfolding a solution shows more code, so it calls for the same.
document.addEventListener("click", (event) => {
  if (event.target.closest(".solution > .admonition-title")) dispatchEvent(new Event("resize"));
});
