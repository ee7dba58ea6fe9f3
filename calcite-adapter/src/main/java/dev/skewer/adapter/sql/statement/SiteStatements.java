package dev.skewer.adapter.sql.statement;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.View;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.sql.compile.Constants;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.adapter.sql.settings.Setting;
import dev.skewer.node.data.array.ExternalFiles;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.sql.SqlNode;

/** CREATE EXTERNAL ARRAY and ALTER LINK. */
public final class SiteStatements {
  private static final Pattern BITS = Pattern.compile("(?i)(\\d+(?:\\.\\d+)?) ?([kmg]?)bit");

  private final Execution execution;
  private final Constants constants;
  private final Snapshot snapshot;

  public SiteStatements(Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    this.execution = execution;
    this.constants = compiler.constants();
    this.snapshot = snapshot;
  }

  public long run(Syntax.OfSites statement) {
    if (statement instanceof Syntax.AlterLink alter) {
      alter(alter);
    } else {
      declare((Syntax.CreateExternal) statement);
    }
    return 0;
  }

  private void alter(Syntax.AlterLink alter) {
    Sites sites = execution.sites();
    List<String> known = sites.of(execution.cluster().names());
    String site = choose("site", alter.site(), known);
    String other = choose("site", alter.other(), known);
    if (alter.options().isEmpty()) {
      sites.reset(site, other);
      return;
    }
    Options options = constants.options(alter.options());
    Double latency =
        options.text("latency").map(text -> Setting.duration(text).toMillis() * 1e6).orElse(null);
    Double nanosPerByte =
        options.text("bandwidth").map(text -> 1e9 / bytesPerSecond(text)).orElse(null);
    options.checkAllUsed();
    sites.links().override(site, other, latency, nanosPerByte);
  }

  private static double bytesPerSecond(String text) {
    String amount = text.strip().replaceFirst("(?i)/s$", "");
    Matcher bits = BITS.matcher(amount);
    double rate;
    try {
      rate =
          bits.matches()
              ? Double.parseDouble(bits.group(1))
                  * Math.pow(
                      1000, List.of("", "k", "m", "g").indexOf(Ascii.toLowerCase(bits.group(2))))
                  / Byte.SIZE
              : (double) Sizes.parse(amount);
    } catch (SkewerException noSize) {
      rate = 0;
    }
    if (rate < 1) {
      throw SqlState.BAD_ARGUMENT.error(
          "'%s' is not a bandwidth such as 10MB/s or 100Mbit/s", text);
    }
    return rate;
  }

  private void declare(Syntax.CreateExternal create) {
    String name = Targets.key(snapshot, create.name());
    if (!Targets.mayCreate(snapshot, create.name(), create.ifExists(), true)) {
      return;
    }
    Map<String, String> options =
        ImmutableMap.copyOf(Maps.transformValues(create.options(), constants::text));
    List<String> nodes = execution.cluster().names();
    List<Map.Entry<String, String>> places =
        create.places().stream()
            .map(at -> Map.entry(choose("node", at.node(), nodes), constants.text(at.path())))
            .distinct()
            .toList();
    List<ServedFiles.Contents> found = describe(places, options);
    List<Field> fields = fields(places, found);
    List<ExternalFiles.Location> locations = new ArrayList<>();
    for (int i = 0; i < places.size(); i++) {
      Map.Entry<String, String> at = places.get(i);
      locations.add(new ExternalFiles.Location(at.getKey(), at.getValue(), found.get(i).rows()));
    }
    boolean declared = !create.dimensions().isEmpty();
    List<Integer> dimensions =
        declared
            ? Targets.columns("external array " + name, fields, create.dimensions())
            : found.get(0).dimensions();
    List<Integer> shape = declared ? List.of() : found.get(0).shape();
    ExternalFiles files = new ExternalFiles(locations, options, dimensions, shape);
    execution.database().commit(new Change.PutView(new View(name, "", fields, files, List.of())));
  }

  /** Asks all the nodes at once. */
  private List<ServedFiles.Contents> describe(
      List<Map.Entry<String, String>> places, Map<String, String> options) {
    ServedFiles.Contents[] found = new ServedFiles.Contents[places.size()];
    try (StageRunner runner = new StageRunner(execution)) {
      Threads.runAll(
          runner.context(),
          found.length,
          index -> {
            Operator describe = new Operator.DescribeFiles(places.get(index).getValue(), options);
            runner
                .runAndGather(
                    Stage.of(Map.of(places.get(index).getKey(), describe), describe.types()))
                .drain(row -> found[index] = contents(row));
          });
    } catch (SkewerException e) {
      throw execution.sites().blame(e);
    }
    return List.of(found);
  }

  private static ServedFiles.Contents contents(Batch row) {
    try {
      return Json.read(((BytesColumn) row.column(0)).text(0), ServedFiles.Contents.class);
    } catch (IOException e) {
      throw SkewerException.io("read what a node says of its files", e);
    }
  }

  /** The first place's columns, which all must have, in types that hold every place's values. */
  private static List<Field> fields(
      List<Map.Entry<String, String>> places, List<ServedFiles.Contents> found) {
    List<Field> fields = new ArrayList<>(found.get(0).fields());
    for (int place = 1; place < found.size(); place++) {
      List<Field> own = found.get(place).fields();
      List<Integer> positions =
          fields.stream().map(field -> Field.indexOf(Field.names(own), field.name())).toList();
      if (own.size() != fields.size() || positions.contains(-1)) {
        throw SqlState.BAD_FILE.error(
            "%s on node %s has the columns (%s), but %s on node %s has (%s)",
            places.get(place).getValue(),
            places.get(place).getKey(),
            String.join(", ", Field.names(own)),
            places.get(0).getValue(),
            places.get(0).getKey(),
            String.join(", ", Field.names(fields)));
      }
      for (int column = 0; column < fields.size(); column++) {
        Field field = fields.get(column);
        fields.set(
            column,
            field.withType(ServedFiles.wider(field.type(), own.get(positions.get(column)).type())));
      }
    }
    return fields;
  }

  private String choose(String kind, SqlNode written, List<String> names) {
    String name = constants.text(written);
    int index = Field.indexOf(names, name);
    if (index < 0) {
      throw Positions.error(
          written,
          SqlState.UNKNOWN_OBJECT,
          "there is no "
              + kind
              + " "
              + name
              + " within reach; choose from "
              + String.join(", ", names));
    }
    return names.get(index);
  }
}
