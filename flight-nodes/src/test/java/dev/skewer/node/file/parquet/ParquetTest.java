package dev.skewer.node.file.parquet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.node.data.array.SplitListing;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.file.split.OpenSplits;
import dev.skewer.node.file.write.FileOutput;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Skewer's decoder and encoder against Parquet's own library, on seeded random files. */
class ParquetTest {
  private static final MessageType SCHEMA =
      MessageTypeParser.parseMessageType(
          """
      message stars { optional boolean a; optional int32 b; required int64 c; optional float d; optional double e;
        optional binary f (STRING); optional int64 g; required binary h (STRING); }
      """);

  @TempDir Path folder;
  private final QueryContext query =
      new QueryContext("the test", new MemoryBudget(1 << 30), 1 << 30);
  private final FileScope scope = new FileScope(any -> {}, query);

  @Test
  void readsWhatTheLibraryWritesAndWritesWhatItReads() throws IOException {
    for (int seed = 0; seed < 40; seed++) {
      Random random = new Random(seed);
      List<List<Object>> columns =
          randomColumns(random, seed < 3 ? 140_000 : 1 + random.nextInt(3000));
      Path path = write(columns, random, true);
      assertThat(read(path).equals(columns)).as("seed %d reads alike", seed).isTrue();
      checkPickedRows(path, columns, random);

      TableFile file = open(path);
      Path copy = folder.resolve("copy.parquet");
      FileOutput.write(
          copy.toString(),
          new Options(Map.of()),
          file.shownFields(),
          () -> batches(file),
          folder,
          scope);
      assertThat(LibraryParquet.read(copy).equals(columns))
          .as("seed %d is written alike", seed)
          .isTrue();
    }
  }

  @Test
  void aDamagedPageIsRefusedOrHarmlessOrReadAsTheLibraryReadsIt() throws IOException {
    int refused = 0;
    for (int seed = 0; seed < 600; seed++) {
      Random random = new Random(seed);
      List<List<Object>> original = randomColumns(random, 200);
      Path path = write(original, random, seed % 2 == 0);
      byte[] bytes = Files.readAllBytes(path);
      int footer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(bytes.length - 8);
      bytes[4 + random.nextInt(bytes.length - footer - 12)] ^= (byte) (1 << random.nextInt(8));
      Files.write(path, bytes);
      List<List<Object>> own;
      try {
        own = read(path);
      } catch (SkewerException e) {
        assertThat(e.getMessage()).contains(path.toString());
        assertThat(e.state())
            .isIn(SqlState.BAD_FILE, SqlState.LIMIT_EXCEEDED, SqlState.NOT_SUPPORTED);
        refused++;
        continue;
      }
      assertThat(own.equals(original) || own.equals(LibraryParquet.read(path)))
          .as("seed %d", seed)
          .isTrue();
    }
    assertThat(refused).isBetween(200, 550);
  }

  private void checkPickedRows(Path path, List<List<Object>> columns, Random random) {
    TableFile file = open(path);
    SplitListing listing =
        OpenSplits.list(file.files(), file.shownFields(), false).orElseThrow().get(0);
    int first = 0;
    for (int split = 0;
        split < listing.splits().size();
        first += listing.splits().get(split++).rows()) {
      int size = listing.splits().get(split).rows();
      int[] rows = random.ints(random.nextBoolean() ? 3 : size, 0, size).sorted().toArray();
      Batch picked = listing.file().opened().read(split, file.shownFields(), rows, bytes -> {});
      int start = first;
      assertThat(
              values(List.of(picked), file)
                  .equals(
                      columns.stream()
                          .map(
                              column ->
                                  Arrays.stream(rows)
                                      .mapToObj(row -> column.get(start + row))
                                      .toList())
                          .toList()))
          .isTrue();
    }
  }

  private Path write(List<List<Object>> columns, Random random, boolean checksums)
      throws IOException {
    ParquetProperties properties =
        ParquetProperties.builder()
            .withWriterVersion(
                random.nextBoolean()
                    ? ParquetProperties.WriterVersion.PARQUET_1_0
                    : ParquetProperties.WriterVersion.PARQUET_2_0)
            .withDictionaryEncoding(random.nextBoolean())
            .withDictionaryPageSize(200 << random.nextInt(10))
            .withByteStreamSplitEncoding(random.nextInt(4) == 0)
            .withPageRowCountLimit(100 << random.nextInt(12))
            .withPageWriteChecksumEnabled(checksums)
            .build();
    Path path = folder.resolve("random.parquet");
    LibraryParquet.write(
        path, SCHEMA, columns, properties, columns.get(0).size() / (1 + random.nextInt(3)) + 1);
    return path;
  }

  /** Each column has its own share of NULLs, number of distinct values and length of runs. */
  private static List<List<Object>> randomColumns(Random random, int rows) {
    List<LongFunction<Object>> makers =
        List.of(
            n -> n % 2 == 0,
            n -> (int) n,
            n -> n,
            n -> n % 97 == 1 ? Float.NaN : n / 7f,
            n -> n % 89 == 1 ? -0.0 : n / 3.0,
            n -> "é".repeat((int) (n & 3)) + n,
            n -> n >> (n & 63),
            n -> "x".repeat((int) (n & 31)));
    List<List<Object>> columns = new ArrayList<>();
    for (int index = 0; index < makers.size(); index++) {
      double nulls =
          SCHEMA.getColumns().get(index).getMaxDefinitionLevel()
              * List.of(0.0, 0.0, 0.02, 0.6, 1.0).get(random.nextInt(5));
      int shift = List.of(0, 40, 54, 62).get(random.nextInt(4));
      int run = random.nextBoolean() ? 1 : 50;
      List<Object> column = new ArrayList<>();
      while (column.size() < rows) {
        Object value =
            random.nextDouble() < nulls
                ? null
                : makers.get(index).apply(random.nextLong() >> shift);
        column.addAll(
            Collections.nCopies(Math.min(rows - column.size(), 1 + random.nextInt(run)), value));
      }
      columns.add(column);
    }
    return columns;
  }

  private TableFile open(Path path) {
    return TableFile.open(path.toString(), new Options(Map.of()), scope);
  }

  private static BatchStream batches(TableFile file) {
    return file.read(
        IntStream.range(0, file.shownFields().size()).boxed().toList(),
        Field.types(file.shownFields()),
        Ranges.ALL);
  }

  private List<List<Object>> read(Path path) {
    TableFile file = open(path);
    List<Batch> batches = new ArrayList<>();
    batches(file).drain(batch -> batches.add(batch.materialized()));
    return values(batches, file);
  }

  private static List<List<Object>> values(List<Batch> batches, TableFile file) {
    List<ColumnType> types = Field.types(file.shownFields());
    Batch all = Batch.concat(batches, types);
    return IntStream.range(0, types.size())
        .<List<Object>>mapToObj(
            column ->
                IntStream.range(0, all.size())
                    .mapToObj(row -> Values.get(all.column(column), types.get(column), row))
                    .toList())
        .toList();
  }
}
