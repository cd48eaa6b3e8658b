// Tells the driver whether the page still waits for a run of the script that it asked for.
//
// Streamlit's own mark says "not running" until the server's first answer arrives. On a busy
// machine, a test that trusted it alone would use widgets that are about to be replaced.
(() => {
  // Field numbers of BackMsg, ClientState and ForwardMsg. test_driver.py checks them.
  const RERUN = 11, FRAGMENT = 5, IS_POLL = 6, RUN_BEGAN = 4, RUN_ENDED = 6, CUT_SHORT = 2;
  // The server does not answer for a fragment that a later run has removed.
  const FRAGMENT_PATIENCE_MS = 10_000;
  let waitUntil = 0, began = false;

  /** The outer fields of a protocol buffer by their numbers, each a number or bytes. */
  function fields(bytes) {
    const found = {};
    let at = 0;
    const number = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = number(), value = number();
      found[tag >> 3] = (tag & 7) === 2 ? bytes.subarray(at, (at += value)) : value;
    }
    return found;
  }

  window.WebSocket = class extends WebSocket {
    constructor(...options) {
      super(...options);
      this.addEventListener("close", () => (waitUntil = 0));
      this.addEventListener("message", ({ data }) => {
        const message = fields(new Uint8Array(data));
        began ||= RUN_BEGAN in message;
        if (began && RUN_ENDED in message && message[RUN_ENDED] !== CUT_SHORT) waitUntil = 0;
      });
    }

    send(bytes) {
      const rerun = fields(bytes)[RERUN], asked = rerun && fields(rerun);
      if (asked && !asked[IS_POLL]) {
        waitUntil = asked[FRAGMENT]?.length ? Date.now() + FRAGMENT_PATIENCE_MS : Infinity;
        began = false;
      }
      super.send(bytes);
    }
  };

  const isQuiet = () =>
    Date.now() > waitUntil &&
    document.querySelector('[data-test-script-state="notRunning"]') &&
    !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]');

  // Widgets send, and answers are drawn, a task or a frame later. So it must be quiet for a while.
  window.hasSettled = (count) => (count.frames = isQuiet() ? count.frames + 1 : 0) > 2;
})();
