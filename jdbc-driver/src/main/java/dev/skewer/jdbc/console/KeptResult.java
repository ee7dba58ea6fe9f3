package dev.skewer.jdbc.console;

import com.google.common.primitives.Ints;
import dev.skewer.adapter.sql.session.Outcome;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The first rows of a query's result. The rest are only counted, so that its joins run to their
 * end.
 */
final class KeptResult {
  private static final int MAX_ROWS = 100_000;
  private static final long MAX_BYTES = 16 << 20;
  private static final int PAGE_ROWS = 100;

  final String sql;
  final List<Field> fields;
  private final List<Batch> batches = new ArrayList<>();
  private long bytes;
  private int kept;
  private long total;

  /** Reads the rows to their end, and closes them. */
  KeptResult(String sql, Outcome.Rows rows) {
    this.sql = sql;
    this.fields = rows.fields();
    rows.batches().drain(batch -> add(batch.materialized()));
  }

  private void add(Batch batch) {
    total += batch.size();
    for (int from = 0; from < batch.size() && kept < MAX_ROWS && bytes < MAX_BYTES; ) {
      int size = Ints.min(batch.size() - from, MAX_ROWS - kept, PAGE_ROWS);
      Batch part = batch.range(from, from + size).materialized();
      batches.add(part);
      bytes += part.heapBytes();
      kept += size;
      from += size;
    }
  }

  int kept() {
    return kept;
  }

  /** All of the rows, if all were kept. */
  Optional<BatchStream> whole() {
    return kept == total ? Optional.of(BatchStream.of(batches)) : Optional.empty();
  }

  TextRows page(int from) {
    List<List<@Nullable String>> rows = new ArrayList<>();
    int skip = Math.max(0, from);
    for (Batch batch : batches) {
      for (int row = skip; row < batch.size() && rows.size() < PAGE_ROWS; row++) {
        rows.add(TextRows.row(batch, fields, row));
      }
      skip = Math.max(0, skip - batch.size());
    }
    return new TextRows(ColumnView.of(fields), rows);
  }
}
