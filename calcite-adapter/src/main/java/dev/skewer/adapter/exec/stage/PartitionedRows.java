package dev.skewer.adapter.exec.stage;

import com.google.common.collect.ImmutableSortedMap;
import com.google.common.collect.Maps;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Survey;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * One input, cut into units: how large each slice is, and where it can be read.
 *
 * @param cells by unit, then by the node's position
 * @param bytes likewise
 * @param reports the nodes' measurements; empty if the catalog gave the sizes
 */
public record PartitionedRows(
    List<String> nodes,
    long[][] cells,
    long[][] bytes,
    List<ColumnType> types,
    Map<String, Report.Slices> reports,
    Source source) {
  /** Where the slices are. */
  public sealed interface Source {}

  /** In the nodes' memory or spill files, where an earlier stage left them. */
  public record Held(int exchange) implements Source {}

  /** In stored pieces or splits that have not been read. */
  public record Unread(PieceScan scan, List<? extends Collection<Piece>> units) implements Source {}

  /** The slices that the nodes have reported holding. */
  public static PartitionedRows held(
      List<String> nodes,
      int exchange,
      int units,
      List<ColumnType> types,
      Map<String, Report.Slices> reports) {
    long[][] cells = new long[units][nodes.size()];
    long[][] bytes = new long[units][nodes.size()];
    reports.forEach(
        (node, slices) -> {
          int position = nodes.indexOf(node);
          for (int unit = 0; unit < units; unit++) {
            cells[unit][position] = slices.cells()[unit];
            bytes[unit][position] = slices.bytes()[unit];
          }
        });
    return new PartitionedRows(
        nodes, cells, bytes, types, ImmutableSortedMap.copyOf(reports), new Held(exchange));
  }

  /**
   * Groups pieces into units without reading them. If the scan has a filter, the sizes are upper
   * bounds.
   */
  public static PartitionedRows unread(
      List<String> nodes, PieceScan scan, List<? extends Collection<Piece>> units) {
    long width = scan.rowBytes();
    long[][] cells = new long[units.size()][nodes.size()];
    long[][] bytes = new long[units.size()][nodes.size()];
    for (int unit = 0; unit < units.size(); unit++) {
      for (Piece piece : units.get(unit)) {
        cells[unit][nodes.indexOf(piece.node())] += piece.cells();
        bytes[unit][nodes.indexOf(piece.node())] += width * piece.cells();
      }
    }
    return new PartitionedRows(
        nodes, cells, bytes, scan.types(), Map.of(), new Unread(scan, units));
  }

  public int units() {
    return cells.length;
  }

  public long cellsOf(int unit) {
    return Arrays.stream(cells[unit]).sum();
  }

  public long totalCells() {
    return IntStream.range(0, units()).mapToLong(this::cellsOf).sum();
  }

  public long totalBytes() {
    return Arrays.stream(bytes).flatMapToLong(Arrays::stream).sum();
  }

  /** The rows that went into no unit, because they lack a coordinate or can match nothing. */
  public long skipped() {
    return reports.values().stream().mapToLong(Report.Slices::skipped).sum();
  }

  /** Each node's answer to the survey that was taken with the slices. */
  public <T extends Survey.Findings> List<T> findings(Class<T> type) {
    return reports.values().stream()
        .map(Report.Slices::findings)
        .filter(type::isInstance)
        .map(type::cast)
        .toList();
  }

  /**
   * How many pairs of equal keys a unit has with the other rows. Both must have been surveyed for
   * {@link Survey.Frequencies}.
   */
  public double sketchedPairs(PartitionedRows other, int unit) {
    double pairs = 0;
    for (Survey.Sketches own : findings(Survey.Sketches.class)) {
      for (Survey.Sketches theirs : other.findings(Survey.Sketches.class)) {
        int[] a = own.byUnit()[unit];
        int[] b = theirs.byUnit()[unit];
        for (int i = 0; i < Math.min(a.length, b.length); i++) {
          pairs += (double) a[i] * b[i];
        }
      }
    }
    return Math.max(0, pairs);
  }

  /** The exchange to free after the last use of the rows, if they are held. */
  public List<Integer> exchanges() {
    return source instanceof Held held ? List.of(held.exchange) : List.of();
  }

  /** The operator that reads these units' slices on a node. */
  public Operator read(String node, int[] units) {
    if (source instanceof Unread unread) {
      return unread.scan.read(
          units,
          unit ->
              unread.units.get(unit).stream().filter(piece -> piece.node().equals(node)).toList());
    }
    return new Operator.Held(((Held) source).exchange, types);
  }

  /** A stage that reads the held rows where they are. If it is the {@code last}, it frees them. */
  public Stage reread(boolean last) {
    return new Stage(
        Maps.toMap(reports.keySet(), node -> read(node, new int[0])),
        types,
        last ? exchanges() : List.of(),
        List.of());
  }

  /** One stage that reads all of several held parts. */
  public static Stage reread(List<PartitionedRows> parts, boolean last) {
    return parts.stream().map(part -> part.reread(last)).reduce(Stage::union).orElseThrow();
  }
}
