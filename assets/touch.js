// Plotly selects the point that was last pointed at, and a finger points at nothing before it taps.
if (!window.lergmPointsOnTouch) {
  window.lergmPointsOnTouch = true;
  document.addEventListener(
    "touchstart",
    ({ target, touches: [{ clientX, clientY }] }) => {
      if (target.matches(".nsewdrag")) {
        target.dispatchEvent(new MouseEvent("mousemove", { clientX, clientY, bubbles: true }));
      }
    },
    { capture: true, passive: true },
  );
}
