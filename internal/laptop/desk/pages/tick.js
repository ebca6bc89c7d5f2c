// A hidden tab's own timers may wait for a minute, but a worker's do not.
setInterval(() => postMessage(null), 500);
