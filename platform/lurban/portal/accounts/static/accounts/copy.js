// Over plain http there is no clipboard API: the text is then selected, and copied the old way.
document.querySelector(".secret button")?.addEventListener("click", async ({ target }) => {
  const field = target.previousElementSibling;
  field.select();
  const copied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
  if (copied || document.execCommand("copy")) target.textContent = "Copied";
});
