package dev.skewer.tests.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.tests.Db;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** A database and a scratch folder for the tests of one class. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class FileCase {
  final Db db = Db.onNodes(1);
  Path folder;

  @BeforeAll
  void useFolder(@TempDir Path temporary) {
    folder = temporary;
  }

  @AfterAll
  void close() {
    db.close();
  }

  /** The path as a SQL literal. */
  String path(String name) {
    return "'" + folder.resolve(name) + "'";
  }

  String save(String name, byte[] bytes) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    Files.write(folder.resolve(name), bytes);
    return path(name);
  }

  String save(String name, String text) throws IOException {
    return save(name, text.getBytes(UTF_8));
  }

  static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  /** Every value of a file, column by column, read without SQL. */
  static List<List<Object>> columns(Path path, Consumer<Path> guard, Ranges ranges) {
    try (QueryContext query = new QueryContext("the test", new MemoryBudget(1 << 30), 1 << 30)) {
      TableFile file =
          TableFile.open(path.toString(), new Options(Map.of()), new FileScope(guard, query));
      List<ColumnType> types = Field.types(file.shownFields());
      List<List<Object>> columns =
          types.stream().<List<Object>>map(type -> new ArrayList<>()).toList();
      file.read(IntStream.range(0, types.size()).boxed().toList(), types, ranges)
          .drain(
              batch -> {
                for (int column = 0; column < types.size(); column++) {
                  for (int row = 0; row < batch.size(); row++) {
                    columns
                        .get(column)
                        .add(Values.get(batch.column(column), types.get(column), row));
                  }
                }
              });
      return columns;
    }
  }

  static List<List<Object>> columns(Path path) {
    return columns(path, any -> {}, Ranges.ALL);
  }

  /**
   * Damages a file in many ways. Each copy reads or is refused by name, and one cut to {@code
   * refusedBelow} bytes is refused.
   */
  void damage(Path table, Path victim, int refusedBelow) throws IOException {
    byte[] whole = Files.readAllBytes(victim);
    Random random = new Random(7);
    for (int round = 0; round < 150; round++) {
      boolean cut = round % 3 == 0;
      byte[] copy =
          Arrays.copyOf(whole, cut ? 12 + random.nextInt(whole.length - 12) : whole.length);
      for (int flips = cut ? 0 : 1 + random.nextInt(3); flips > 0; flips--) {
        copy[random.nextInt(copy.length)] = (byte) random.nextInt(256);
      }
      Files.write(victim, copy);
      try {
        columns(table);
        assertThat(cut && copy.length < refusedBelow)
            .as("%s read though cut to %d bytes", victim, copy.length)
            .isFalse();
      } catch (SkewerException e) {
        assertThat(e.getMessage()).contains(table.toString());
        assertThat(e.state()).isNotIn(SqlState.INTERNAL, SqlState.OUT_OF_MEMORY);
      }
    }
    Files.write(victim, whole);
  }
}
