package dev.skewer.adapter.stage;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.costmodel.cost.SliceSizes;
import dev.skewer.node.array.Piece;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.NodeAddress;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Output;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.UnitMapping;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Rows cut into units: how large each slice is, and how a node can have slices delivered.
 *
 * @param reports the nodes' measurements; empty if the catalog gave the sizes
 * @param source makes the operator that reads some units' slices on a node
 */
public record Sliced(
    SliceSizes sizes,
    List<ColumnType> types,
    Map<String, Report.Slices> reports,
    BiFunction<String, int[], Operator> source,
    List<Integer> exchanges) {
  /** Runs a stage that maps the rows to units and leaves the slices where they were made. */
  public static Sliced by(
      Run run, Fragment rows, UnitMapping mapping, UnitMapping.@Nullable Space survey) {
    List<String> nodes = run.execution().cluster().names();
    int exchange = run.newExchange();
    Map<String, Report.Slices> reports = new TreeMap<>();
    SliceSizes sizes = SliceSizes.empty(mapping.units(), nodes.size());
    run.execute(rows, nodes, node -> new Output.Slice(exchange, mapping, survey))
        .forEach(
            (node, report) -> {
              Report.Slices slices = requireNonNull(report.slices());
              reports.put(node, slices);
              int position = nodes.indexOf(node);
              for (int unit = 0; unit < mapping.units(); unit++) {
                sizes.cells()[unit][position] = slices.cells()[unit];
                sizes.bytes()[unit][position] = slices.bytes()[unit];
              }
            });
    return new Sliced(
        sizes,
        rows.types(),
        reports,
        (node, units) -> new Operator.Held(exchange, rows.types()),
        List.of(exchange));
  }

  /**
   * Groups stored pieces into units without reading them. A filter makes the sizes an upper bound.
   */
  public static Sliced stored(
      List<String> nodes, Fragment.Stored rows, List<? extends Collection<Piece>> units) {
    List<ColumnType> types = rows.types();
    long width = types.stream().mapToLong(ColumnType::width).sum();
    SliceSizes sizes = SliceSizes.empty(units.size(), nodes.size());
    for (int unit = 0; unit < units.size(); unit++) {
      for (Piece piece : units.get(unit)) {
        sizes.cells()[unit][nodes.indexOf(piece.node())] += piece.cells();
        sizes.bytes()[unit][nodes.indexOf(piece.node())] += width * piece.cells();
      }
    }
    return new Sliced(
        sizes,
        types,
        Map.of(),
        (node, wanted) ->
            rows.reader()
                .apply(
                    Arrays.stream(wanted)
                        .boxed()
                        .flatMap(
                            unit ->
                                units.get(unit).stream()
                                    .filter(piece -> piece.node().equals(node))
                                    .map(piece -> Operator.PieceRef.of(piece, unit)))
                        .toList()),
        List.of());
  }

  public long cells() {
    return IntStream.range(0, sizes.units()).mapToLong(sizes::cellsOf).sum();
  }

  /** What a node must read to have these units whole; they ascend. */
  public List<Operator.Feed> feeds(List<NodeAddress> nodes, int[] units) {
    List<Operator.Feed> feeds = new ArrayList<>();
    for (int position = 0; position < nodes.size(); position++) {
      int holder = position;
      int[] held = Arrays.stream(units).filter(unit -> sizes.cells()[unit][holder] > 0).toArray();
      if (held.length > 0) {
        feeds.add(
            new Operator.Feed(
                nodes.get(holder), source.apply(nodes.get(holder).name(), held), held));
      }
    }
    return feeds;
  }

  /** The held rows, to be read where they are. If {@code last}, they are freed after that. */
  public Fragment.Staged again(boolean last) {
    return new Fragment.Staged(
        Maps.toMap(reports.keySet(), node -> source.apply(node, new int[0])),
        types,
        last ? exchanges : List.of(),
        done -> {});
  }
}
