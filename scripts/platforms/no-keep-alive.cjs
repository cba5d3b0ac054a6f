// Preloaded under wine 8, which lacks the socket option TCP_KEEPALIVE. Setting that option makes a connection fail.
require("node:net").Socket.prototype.setKeepAlive = function () {
  return this;
};
