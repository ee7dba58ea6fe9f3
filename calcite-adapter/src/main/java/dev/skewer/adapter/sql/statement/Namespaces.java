package dev.skewer.adapter.sql.statement;

import com.google.common.base.Ascii;
import com.google.common.collect.Streams;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.View;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.sql.SqlIdentifier;

/** CREATE VIEW, CREATE SCHEMA, and every DROP. */
public final class Namespaces {
  private final Database database;
  private final QueryCompiler compiler;
  private final Snapshot snapshot;

  public Namespaces(Database database, QueryCompiler compiler, Snapshot snapshot) {
    this.database = database;
    this.compiler = compiler;
    this.snapshot = snapshot;
  }

  /** {@code sql} is the whole statement, which becomes the view's definition. */
  public void createView(Syntax.CreateView create, String sql) {
    SqlIdentifier target = Targets.qualified(snapshot.currentSchema(), create.name());
    String name = Targets.key(snapshot, target);
    if (!Targets.mayCreate(snapshot, target, create.ifExists(), true)) {
      return;
    }
    List<Field> result = compiler.describeView(name, create.query());
    if (create.columns().size() > result.size()) {
      Targets.checkWidth(create.name(), result.size(), create.columns().size());
    }
    List<String> labels = new ArrayList<>(Field.names(result));
    for (int i = 0; i < Math.min(labels.size(), create.columns().size()); i++) {
      labels.set(i, create.columns().get(i).getSimple());
    }
    List<String> names = Targets.unique(labels);
    List<Field> fields =
        Streams.zip(names.stream(), result.stream(), (label, field) -> field.named(label)).toList();
    database.commit(new Change.PutView(new View(name, sql.strip(), fields, null, snapshot.path())));
  }

  public void createSchema(Syntax.CreateSchema create) {
    String name = create.name().getSimple();
    if (name.contains(".") || name.startsWith("$")) {
      throw Positions.error(
          create.name(),
          SqlState.INVALID_DEFINITION,
          "the name of a schema cannot hold a dot or begin with $");
    } else if (database.engines().find(name) != null) {
      throw Positions.error(
          create.name(), SqlState.DUPLICATE_SCHEMA, name + " is the name of an attached database");
    } else if (!snapshot.schemas().contains(name) && !Targets.isSystem(name)) {
      database.commit(new Change.PutSchema(name));
    } else if (!create.ifNotExists()) {
      throw Positions.error(
          create.name(), SqlState.DUPLICATE_SCHEMA, "schema " + name + " already exists");
    }
  }

  public void drop(Syntax.Drop drop) {
    if (drop.kind() == Syntax.Dropped.SCHEMA) {
      dropSchema(drop);
      return;
    } else if (drop.ifExists()
        && !drop.name().isSimple()
        && !snapshot.schemas().contains(drop.name().names.get(0))) {
      return;
    }
    String name = Targets.key(snapshot, drop.name());
    View view = snapshot.views().get(name);
    boolean isView = view != null;
    if (view != null && view.files() != null && drop.kind() == Syntax.Dropped.ARRAY) {
      database.commit(new Change.Drop(name));
      return;
    } else if (drop.ifExists() && !isView && snapshot.find(name) == null) {
      return;
    } else if (drop.kind() == Syntax.Dropped.VIEW && !isView) {
      throw snapshot.find(name) == null
          ? Positions.error(
              drop.name(),
              SqlState.UNKNOWN_TABLE,
              "there is no view " + name + Spelling.hint(name, snapshot.views().keySet()))
          : Positions.error(drop.name(), SqlState.WRONG_KIND, name + " is no view; use DROP TABLE");
    }
    database.commit(
        new Change.Drop(
            drop.kind() == Syntax.Dropped.VIEW
                ? name
                : Targets.array(snapshot, drop.name()).schema().name()));
  }

  private void dropSchema(Syntax.Drop drop) {
    String written = drop.name().toString();
    if (Targets.isSystem(written) || written.equalsIgnoreCase(Snapshot.SCHEMA)) {
      throw Positions.error(
          drop.name(), SqlState.NOT_PERMITTED, "schema " + written + " is built in");
    } else if (drop.ifExists() && !snapshot.schemas().contains(written)) {
      return;
    }
    String name = Targets.schema(snapshot, written, drop.name());
    if (!drop.cascade() && !snapshot.contents(name).isEmpty()) {
      throw Positions.error(
          drop.name(),
          SqlState.HAS_DEPENDENTS,
          "schema "
              + name
              + " holds "
              + Ascii.truncate(String.join(", ", snapshot.contents(name)), 200, "...")
              + "; add CASCADE to drop it all");
    }
    database.commit(new Change.DropSchema(name));
  }
}
