package dev.skewer.adapter.catalog;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.store.Copy;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.statistics.TableStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * An array or table as of one commit.
 *
 * @param pieces each on its segment's home, or on the node that stands in for that
 * @param holders the nodes that have each segment, its home first
 */
public record StoredArray(
    ArraySchema schema,
    Placement placement,
    List<Piece> pieces,
    TableStatistics statistics,
    Map<String, List<String>> holders) {
  public static StoredArray of(ArraySchema schema, Placement placement, Written contents) {
    return new StoredArray(
        schema,
        placement,
        contents.pieces(),
        new TableStatistics(schema.types(), contents.pieces(), contents.summaries()),
        contents.holders());
  }

  /** The array without some of its pieces, and with some new ones. */
  public StoredArray after(List<Piece> removed, Written added) {
    Set<Map.Entry<String, Integer>> gone =
        removed.stream().map(Piece::place).collect(Collectors.toSet());
    List<Piece> all =
        Stream.concat(
                pieces.stream().filter(piece -> gone.isEmpty() || !gone.contains(piece.place())),
                added.pieces().stream())
            .toList();
    Map<String, List<ColumnSummary>> summaries = new HashMap<>(statistics.summaries());
    summaries.putAll(added.summaries());
    Map<String, List<String>> copies = new HashMap<>(holders);
    copies.putAll(added.holders());
    if (!removed.isEmpty()) {
      summaries.keySet().retainAll(all.stream().map(Piece::segment).collect(Collectors.toSet()));
      copies.keySet().retainAll(summaries.keySet());
    }
    return of(schema, placement, new Written(all, summaries, copies));
  }

  /** The array with another placement, and other holders for some of its segments. */
  public StoredArray placed(Placement next, Map<String, List<String>> changed) {
    Map<String, List<String>> copies = new HashMap<>(holders);
    copies.putAll(changed);
    return new StoredArray(schema, next, pieces, statistics, copies)
        .readFrom(segment -> requireNonNull(copies.get(segment)).get(0));
  }

  /** The array with each segment's pieces on the node that {@code reader} names for it. */
  public StoredArray readFrom(UnaryOperator<String> reader) {
    Map<String, String> nodes = Maps.toMap(segments(), reader::apply);
    return new StoredArray(
        schema,
        placement,
        pieces.stream().map(piece -> piece.on(requireNonNull(nodes.get(piece.segment())))).toList(),
        statistics,
        holders);
  }

  public Set<String> segments() {
    return holders.keySet();
  }

  public List<String> holdersOf(String segment) {
    return requireNonNull(holders.get(segment), segment);
  }

  public Stream<Copy> copies() {
    return holders.entrySet().stream()
        .flatMap(
            segment -> segment.getValue().stream().map(node -> new Copy(node, segment.getKey())));
  }

  public BatchTable.Stored table() {
    return new BatchTable.Stored(schema, pieces, statistics);
  }
}
