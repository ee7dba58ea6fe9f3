package dev.skewer.jdbc.server.flight;

import dev.skewer.adapter.sql.session.Session;
import dev.skewer.jdbc.server.access.Watch;
import dev.skewer.jdbc.wire.SqlText;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.file.write.Draft;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.BatchTable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.arrow.flight.FlightProducer;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandStatementIngest.TableDefinitionOptions;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;

/**
 * Flight SQL's bulk ingestion. The rows are first put into a file, and one statement then stores
 * them. So a client that is slow holds no other writer up, and one that breaks off changes nothing.
 */
record Ingestion(
    FlightSql.CommandStatementIngest command,
    FlightClients.Client client,
    FlightProducer.CallContext call) {
  /** Returns the number of rows stored. */
  long run(FlightStream in) {
    if (command.hasTransactionId()
        || !command.getCatalog().isEmpty()
        || command.getOptionsCount() > 0) {
      throw SqlState.NOT_SUPPORTED.error("an ingestion takes no transaction, catalog or options");
    }
    Session session = client.session();
    // What will be refused is refused before any row is taken.
    client.checkLasts(creation(""));
    session.describe(creation(""), null);
    checkModes(exists());
    try (QueryContext files = session.newStatement()) {
      FileScope scope = new FileScope(own -> {}, files);
      try (Draft draft = Draft.scratch(session.directory(), scope)) {
        save(in, draft.content());
        return store(draft.content(), scope);
      }
    } catch (IOException e) {
      throw SkewerException.io("keep the rows that were sent", e);
    }
  }

  private static void save(FlightStream in, Path file) throws IOException {
    // The dictionaries arrive with the first batch.
    boolean more = in.next();
    try (FileChannel out =
            FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
        ArrowStreamWriter writer =
            new ArrowStreamWriter(in.getRoot(), in.getDictionaryProvider(), out)) {
      writer.start();
      for (; more; more = in.next()) {
        writer.writeBatch();
      }
    }
  }

  private long store(Path saved, FileScope scope) {
    try {
      Map<String, String> options = Map.of("format", "arrow", "nan", "keep");
      TableFile file = TableFile.open(saved.toString(), new Options(options), scope);
      BatchTable rows = new BatchTable.NamedFiles(file, file.shownFields(), options);
      boolean exists = exists();
      checkModes(exists);
      if (!exists || !appends()) {
        try {
          return execute(rows, creation(replaces() ? "OR REPLACE " : ""));
        } catch (SkewerException e) {
          if (e.state() != SqlState.DUPLICATE_TABLE || !appends()) {
            throw e;
          }
        }
      }
      String columns =
          rows.fields().stream()
              .map(field -> SqlText.quoted(field.name()))
              .collect(Collectors.joining(", "));
      return execute(
          rows, "INSERT INTO " + name() + " (" + columns + ") SELECT * FROM " + Session.UPLOAD);
    } catch (SkewerException e) {
      String message =
          String.valueOf(e.getMessage())
              .replace(saved.toString(), "the upload")
              .replaceFirst("^line \\d+:\\d+: ", "");
      throw new SkewerException(e.state(), message, e);
    }
  }

  private long execute(BatchTable rows, String sql) {
    QueryContext context = client.session().newStatement();
    if (call.isCancelled()) {
      context.cancel();
    }
    try (Watch unused = new Watch(call::isCancelled, context::cancel)) {
      return client.session().executeWith(rows, sql, context);
    }
  }

  private String creation(String replacing) {
    return "CREATE "
        + replacing
        + (command.getTemporary() ? "TEMP " : "")
        + "TABLE "
        + name()
        + " AS SELECT * FROM "
        + Session.UPLOAD;
  }

  /** A lasting table is named with its schema, so that no temporary one is taken for it. */
  private String name() {
    String schema =
        command.getSchema().isEmpty() ? client.session().currentSchema() : command.getSchema();
    return (command.getTemporary() ? "" : SqlText.quoted(schema) + ".")
        + SqlText.quoted(command.getTable());
  }

  private boolean exists() {
    if (command.getTemporary()) {
      return client.session().hasTemporaryTable(command.getTable());
    }
    try {
      return client.session().describe("SELECT 1 FROM " + name(), null).returnsRows();
    } catch (SkewerException e) {
      if (e.state() != SqlState.UNKNOWN_TABLE) {
        throw e;
      }
      return false;
    }
  }

  private void checkModes(boolean exists) {
    if (exists && !appends() && !replaces()) {
      throw SqlState.DUPLICATE_TABLE.error("table %s already exists", command.getTable());
    } else if (!exists
        && command.getTableDefinitionOptions().getIfNotExist()
            != TableDefinitionOptions.TableNotExistOption.TABLE_NOT_EXIST_OPTION_CREATE) {
      throw SqlState.UNKNOWN_TABLE.error(
          "there is no table %s, and the ingestion may not create it", command.getTable());
    }
  }

  private boolean appends() {
    return command.getTableDefinitionOptions().getIfExists()
        == TableDefinitionOptions.TableExistsOption.TABLE_EXISTS_OPTION_APPEND;
  }

  private boolean replaces() {
    return command.getTableDefinitionOptions().getIfExists()
        == TableDefinitionOptions.TableExistsOption.TABLE_EXISTS_OPTION_REPLACE;
  }
}
