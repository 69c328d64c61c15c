for (const wipe of document.querySelectorAll(".wipe")) {
  const slider = wipe.querySelector("input");
  slider.oninput = () => wipe.style.setProperty("--at", slider.value + "%");
}
for (const menu of document.querySelectorAll("select")) {
  menu.onchange = () => {
    for (const wipe of document.querySelectorAll(".wipe")) {
      const crops = wipe.querySelector("template").content.children;
      wipe.querySelector("img." + menu.id).src = crops[menu.selectedIndex].getAttribute("src");
    }
  };
  menu.onchange();
}
