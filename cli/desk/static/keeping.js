// What a redraw must not lose: the focus, folds that are open, and what is typed in a form with `data-keep`.

const CONTROLS = "a, button, input, select, summary";
const drafts = new Map();

const nameOf = (node) =>
  [node.tagName, node.form?.dataset.keep, node.name, node.getAttribute("aria-label") ?? node.textContent].join("|");

const allNamed = (parent, name) => [...parent.querySelectorAll(CONTROLS)].filter((node) => nameOf(node) === name);

document.addEventListener("input", ({ target }) => {
  const form = target.form?.dataset.keep;
  if (form)
    drafts.set(form, { ...drafts.get(form), [target.name]: target[target.type === "checkbox" ? "checked" : "value"] });
});

export const forgetTyped = (form) => drafts.delete(form.dataset.keep);

// Call it before `parent` gets new children, and call what it returns afterwards.
export function noteState(parent) {
  const active = document.activeElement;
  // Of several buttons that read alike, the wrong one must not get the next Enter.
  const focused = active !== parent && parent.contains(active) && allNamed(parent, nameOf(active)).length === 1;
  const [name, caret] = focused ? [nameOf(active), active.selectionStart] : [];
  const unfolded = [...parent.querySelectorAll("details[open]:not(.run) > summary")].map(nameOf);
  const scrolled = [...parent.querySelectorAll(".scroll")].map((node) => node.scrollTop);
  return () => {
    for (const form of drafts.size ? parent.querySelectorAll("form[data-keep]") : [])
      for (const [field, typed] of Object.entries(drafts.get(form.dataset.keep) ?? {}))
        if (form.elements[field]) form.elements[field][typeof typed === "boolean" ? "checked" : "value"] = typed;
    for (const summary of unfolded.flatMap((own) => allNamed(parent, own))) summary.parentElement.open = true;
    if (scrolled.some(Boolean))
      parent.querySelectorAll(".scroll").forEach((node, at) => (node.scrollTop = scrolled[at] ?? 0));
    const [again, ...others] = focused ? allNamed(parent, name) : [];
    if (!again || others.length) return;
    again.focus({ preventScroll: true });
    if (typeof caret === "number") again.setSelectionRange(caret, caret);
  };
}
