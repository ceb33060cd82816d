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

// htmx leaves the page as it is when a request fails; one that the user asked for must not fail silently.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, ({ detail }) => {
    if (detail.requestConfig.verb === "get") return;
    const message = document.createElement("p");
    message.className = "callout bad";
    message.textContent = detail.xhr.status === 413
      ? "The file is too large for this server."
      : "The server could not be asked. Choose the file again if you have changed it, and try once more.";
    detail.target.replaceChildren(message);
  });
}
