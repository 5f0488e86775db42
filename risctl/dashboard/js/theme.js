// A classic script, so that the theme is set before the first paint.
{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  const show = (theme) => {
    root.classList.toggle("dark-mode", theme === "dark"); // the name that Swagger UI looks for
    dispatchEvent(new Event("themechange"));
  };
  const bySystem = () => (system.matches ? "dark" : "light");
  let chosen = "";
  try {
    chosen = localStorage.getItem("risctl.theme");
  } catch {
    // Site data is blocked, so the choice lasts until the page is closed.
  }
  show(chosen || bySystem());
  system.addEventListener("change", () => show(chosen || bySystem()));
  addEventListener("themetoggle", () => {
    const theme = root.classList.contains("dark-mode") ? "light" : "dark";
    chosen = theme === bySystem() ? "" : theme;
    show(theme);
    try {
      localStorage.setItem("risctl.theme", chosen);
    } catch {
      // As above.
    }
  });
}
