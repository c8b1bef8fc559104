// Shows a page only once its script has run. Before that a link leads nowhere, a form would be sent to a bare address,
// and what is typed would be overwritten.

try {
  await import(document.querySelector("#page-script").href);
} finally {
  document.body.removeAttribute("data-starting");
  document.querySelector("[autofocus]")?.focus();
}
