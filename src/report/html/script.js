const buttons = [...document.querySelectorAll(".filters button")];
const search = document.querySelector(".filters input");
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

function filter() {
  const statuses = buttons.filter(isPressed).map((button) => button.className);
  const words = search.value.toLowerCase();
  for (const row of document.querySelectorAll("tbody tr")) {
    const hasStatus = statuses.length === 0 || statuses.includes(row.className);
    row.hidden = !hasStatus || !row.cells[1].textContent.toLowerCase().includes(words);
    const link = row.querySelector("a");
    if (link) document.querySelector(link.hash).hidden = row.hidden;
  }
}

function unfold(hash) {
  const lemma = document.getElementById(hash.slice(1));
  if (lemma) lemma.open = true;
}

for (const button of buttons) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", !isPressed(button));
    filter();
  });
}
search.addEventListener("input", filter);
document.querySelector("tbody").addEventListener("click", (event) => unfold(event.target.hash ?? ""));
unfold(location.hash);
