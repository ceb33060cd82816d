// What a type must give depends on its rule set, its category and more, so the server is asked after each change.
let asked = 0;
document.addEventListener("change", async ({ target }) => {
  const form = target.closest("#type-form");
  if (!form) return;
  const given = [...new FormData(form)].filter(([name, value]) => value && name !== "csrfmiddlewaretoken");
  const turn = ++asked;
  const answer = await fetch(`${form.dataset.needed}?${new URLSearchParams(given)}`).catch(() => null);
  const needed = answer?.ok && !answer.redirected && (await answer.json()).needed;
  if (!needed || turn !== asked) return;
  for (const field of form.querySelectorAll("details :is(input, select)")) {
    field.ariaRequired = field.required || needed.includes(field.name);
    if (needed.includes(field.name)) field.closest("details").open = true;
  }
});
