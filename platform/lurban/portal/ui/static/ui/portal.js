// On a narrow screen the menu folds away behind its button.
document.querySelector(".menu-button")?.addEventListener("click", (event) => {
  const open = document.getElementById("menu").classList.toggle("open");
  event.currentTarget.setAttribute("aria-expanded", open);
});

// A box with data-check-all="NAME" ticks every box of that name in its form.
document.addEventListener("change", ({ target }) => {
  const name = target.dataset.checkAll;
  if (!name) return;
  for (const box of target.form.elements) if (box.name === name) box.checked = target.checked;
});

// A link to a folded section opens it.
function openLinkedSection() {
  const section = document.getElementById(location.hash.slice(1))?.closest("details");
  if (section) section.open = true;
}
addEventListener("hashchange", openLinkedSection);
openLinkedSection();
