package dev.skewer.jdbc.console;

import de.siegmar.fastcsv.writer.CsvWriter;
import dev.skewer.adapter.sql.session.Outcome;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.csv.CsvEncoder;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.io.Writer;
import java.util.List;

/** A result on its way out as CSV, written as {@code skewer sql --format csv} writes it. */
public final class Download {
  private final Session session;
  private final KeptResult result;
  private final QueryContext context;

  Download(Session session, KeptResult result) {
    this.session = session;
    this.result = result;
    this.context = session.newStatement();
  }

  /** Leaves {@code out} open, so that a failure cannot pass for the end of the rows. */
  public void write(Writer out) throws IOException {
    Outcome.Rows rows =
        result
            .whole()
            .map(batches -> new Outcome.Rows(result.fields, batches))
            .orElseGet(() -> (Outcome.Rows) session.execute(result.sql, List.of(), context));
    try (BatchStream batches = rows.batches()) {
      CsvWriter csv = CsvEncoder.writer(out, ',');
      csv.writeRecord(Field.names(rows.fields()));
      for (Batch batch = batches.next(); batch != null; batch = batches.next()) {
        for (int row = 0; row < batch.size(); row++) {
          csv.writeRecord(TextRows.row(batch, rows.fields(), row));
        }
      }
      csv.flush();
    }
  }

  public void cancel() {
    context.cancel();
  }
}
