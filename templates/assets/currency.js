// Uncovers a banner once this page's bulletin has expired or been replaced, even in an open tab.
const page = document.documentElement.dataset;
function load(path, failed) {
  const script = document.createElement("script");
  script.src = page.root + path;
  script.onload = () => script.remove();
  script.onerror = () => { script.remove(); if (failed) failed(); };
  document.head.append(script);
}
function showLatest(id) {
  if (id > page.bulletin) document.getElementById("superseded").hidden = false;
}
function checkExpiry() {
  if (page.mode !== "replay" && Date.now() >= 1000 * page.until) {
    document.getElementById("expired").hidden = false;
  }
}
function checkCurrency() {
  checkExpiry();
  if ("root" in page) load("latest.js?" + Date.now());
}
checkCurrency();
setInterval(checkCurrency, 60000);
document.addEventListener("visibilitychange", checkCurrency);
addEventListener("beforeprint", checkExpiry);
