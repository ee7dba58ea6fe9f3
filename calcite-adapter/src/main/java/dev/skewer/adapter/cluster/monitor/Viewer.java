package dev.skewer.adapter.cluster.monitor;

/**
 * Who runs a statement, which decides whose statements it may see. The name is empty where there
 * are no users.
 */
public record Viewer(String name, boolean seesAll) {
  boolean sees(Viewer author) {
    return seesAll || name.equals(author.name);
  }
}
