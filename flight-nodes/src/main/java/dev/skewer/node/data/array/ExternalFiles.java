package dev.skewer.node.data.array;

import java.util.List;
import java.util.Map;

/**
 * The files of an external array, which stay on the nodes' own disks.
 *
 * @param options as {@code read_file} takes them
 * @param dimensions the columns that locate a cell
 * @param shape if they are a grid's own, their lengths in the first file; otherwise empty
 */
public record ExternalFiles(
    List<Location> locations,
    Map<String, String> options,
    List<Integer> dimensions,
    List<Integer> shape) {
  /**
   * A path or pattern on one node. {@code rows} is what it had when it was declared, and serves
   * only for estimates.
   */
  public record Location(String node, String path, double rows) {}
}
