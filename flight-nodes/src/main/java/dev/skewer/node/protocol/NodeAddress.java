package dev.skewer.node.protocol;

/** A node's name and where its Flight server listens. An embedded node has port 0. */
public record NodeAddress(String name, String host, int port) {
  public String endpoint() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
