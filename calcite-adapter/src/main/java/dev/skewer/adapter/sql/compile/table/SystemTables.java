package dev.skewer.adapter.sql.compile.table;

import com.google.common.base.Strings;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.MultimapBuilder;
import com.google.common.collect.Multimaps;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.cluster.monitor.Viewer;
import dev.skewer.adapter.sql.settings.Setting;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.runtime.Limit;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The tables of the {@code sys} schema. */
public final class SystemTables {
  public static final String SCHEMA = "sys";

  private SystemTables() {}

  public static Map<String, BatchTable> of(
      Database database, Snapshot snapshot, Settings settings, Viewer viewer) {
    Map<String, BatchTable> tables = new LinkedHashMap<>();
    Roster roster = database.cluster().roster();
    add(
        tables,
        "arrays",
        "array_name VARCHAR, kind VARCHAR, dimensions VARCHAR, placement VARCHAR, cells BIGINT, chunks BIGINT, bytes BIGINT, replicas INTEGER, sound_copies INTEGER",
        () -> snapshot.arrays().values().stream().map(array -> array(array, roster)));
    add(
        tables,
        "chunks",
        "array_name VARCHAR, chunk VARCHAR, node VARCHAR, cells BIGINT, bytes BIGINT",
        () -> snapshot.arrays().values().stream().flatMap(SystemTables::chunks));
    SiteTables.addTo(
        tables, database.cluster().sites(), () -> database.cluster().roster().names(), snapshot);
    tables.putAll(HistoryTables.of(database.history(), viewer));
    add(
        tables,
        "nodes",
        "node VARCHAR, address VARCHAR, site VARCHAR, cores INTEGER, memory_limit BIGINT, memory_used BIGINT, queries INTEGER, stored_bytes BIGINT, disk_free BIGINT, error VARCHAR",
        () -> roster.members().stream().map(node -> node(roster, snapshot, node)));
    add(
        tables,
        "segments",
        "array_name VARCHAR, segment VARCHAR, node VARCHAR, cells BIGINT, bytes BIGINT, sound BOOLEAN",
        () -> snapshot.arrays().values().stream().flatMap(array -> segments(array, roster)));
    add(
        tables,
        "limits",
        "name VARCHAR, value BIGINT, description VARCHAR",
        () ->
            Arrays.stream(Limit.values())
                .map(limit -> List.of(limit.property(), limit.value(), limit.description())));
    Function<Setting, List<?>> row =
        setting -> List.of(Options.spell(setting), settings.text(setting), setting.description());
    add(
        tables,
        "settings",
        "name VARCHAR, value VARCHAR, description VARCHAR",
        () -> Arrays.stream(Setting.values()).map(row));
    return tables;
  }

  static void add(
      Map<String, BatchTable> tables, String name, String columns, Supplier<Stream<List<?>>> rows) {
    tables.put(name, ListedTable.of(SCHEMA + "." + name, columns, rows));
  }

  private static List<?> array(StoredArray array, Roster roster) {
    ArraySchema schema = array.schema();
    String dimensions =
        schema.dimensions().stream()
            .map(dimension -> dimension.describe(schema.fields().get(dimension.column())))
            .collect(Collectors.joining(", "));
    return Arrays.asList(
        schema.name(),
        schema.isTable() ? "table" : "array",
        Strings.emptyToNull(dimensions),
        schema.isTable() ? null : Options.spell(array.placement().policy()),
        Piece.cellsIn(array.pieces()),
        chunks(array).count(),
        array.pieces().stream().mapToLong(Piece::bytes).sum(),
        array.placement().replicas(),
        roster.soundCopies(array));
  }

  private static Stream<List<?>> segments(StoredArray array, Roster roster) {
    ListMultimap<String, Piece> pieces = Multimaps.index(array.pieces(), Piece::segment);
    return array
        .copies()
        .map(
            copy ->
                List.of(
                    array.schema().name(),
                    copy.segment(),
                    copy.node(),
                    Piece.cellsIn(pieces.get(copy.segment())),
                    pieces.get(copy.segment()).stream().mapToLong(Piece::bytes).sum(),
                    roster.isSound(copy)));
  }

  /** A chunk is named by its position in the grid, from 0; a table's pieces are just numbered. */
  private static Stream<List<?>> chunks(StoredArray array) {
    List<Dimension> dimensions = array.schema().dimensions();
    ListMultimap<String, Piece> chunks = MultimapBuilder.linkedHashKeys().arrayListValues().build();
    for (Piece piece : array.pieces()) {
      String name =
          IntStream.range(0, dimensions.size())
              .mapToObj(
                  d -> Long.toUnsignedString(piece.chunk()[d] - dimensions.get(d).firstChunk()))
              .collect(Collectors.joining(","));
      chunks.put(dimensions.isEmpty() ? Integer.toString(chunks.size()) : name, piece);
    }
    return Multimaps.asMap(chunks).entrySet().stream()
        .map(
            chunk ->
                List.of(
                    array.schema().name(),
                    chunk.getKey(),
                    chunk.getValue().get(0).node(),
                    Piece.cellsIn(chunk.getValue()),
                    chunk.getValue().stream().mapToLong(Piece::bytes).sum()));
  }

  /** A node that does not answer has an error instead of a status. */
  private static List<?> node(Roster cluster, Snapshot snapshot, NodeAddress node) {
    long stored =
        snapshot.arrays().values().stream()
            .flatMap(
                array ->
                    array.pieces().stream()
                        .filter(piece -> array.holdersOf(piece.segment()).contains(node.name())))
            .mapToLong(Piece::bytes)
            .sum();
    try {
      Command.Status status =
          cluster.client(node.name()).send(new Command.Ping(cluster.databaseId()));
      return Arrays.asList(
          node.name(),
          address(node),
          status.site(),
          status.cores(),
          status.memoryLimit(),
          status.memoryUsed(),
          status.queries(),
          stored,
          status.diskFree(),
          null);
    } catch (SkewerException e) {
      return Arrays.asList(
          node.name(), address(node), null, null, null, null, null, stored, null, e.getMessage());
    }
  }

  private static String address(NodeAddress node) {
    return node.port() == 0 ? "embedded" : node.endpoint();
  }
}
