package dev.skewer.node.file.write;

import com.google.common.escape.Escaper;
import com.google.common.net.PercentEscaper;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.Options;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Writes one node's rows into a folder: one file or, if the result is partitioned, one in each
 * {@code key=value} folder. Several threads may add rows at once.
 */
public final class FolderWriter {
  /** What Hive, Spark, pyarrow and DuckDB read as NULL in a folder's name. */
  public static final String NULL_VALUE = "__HIVE_DEFAULT_PARTITION__";

  private static final Escaper ESCAPER = new PercentEscaper("-_.", false);
  static final String PART_PREFIX = "skewer-part-";

  private final Output.WriteFiles plan;
  private final QueryContext query;
  private final OutputFormat format;
  private final List<Integer> written;
  private final GroupTable partitions;

  /** One for each partition, by its number in {@link #partitions}. */
  private final List<RowWriter> writers = new ArrayList<>();

  private long bytesSinceCheck;

  public FolderWriter(Output.WriteFiles plan, QueryContext query) {
    this.plan = plan;
    this.query = query;
    this.format = OutputFormat.valueOf(plan.format());
    this.written =
        IntStream.range(0, plan.fields().size())
            .boxed()
            .filter(column -> !plan.partitionBy().contains(column))
            .toList();
    this.partitions =
        new GroupTable(
            plan.partitionBy().stream().map(column -> plan.fields().get(column).type()).toList());
  }

  /**
   * Whether the folder is one that a coordinator has made for a COPY. A node writes into no other.
   */
  public static boolean isDraft(Path folder) {
    return Draft.isContent(folder);
  }

  public void add(Batch batch) {
    if (batch.size() == 0) {
      return;
    }
    Batch rows = batch.materialized();
    try {
      if (plan.partitionBy().isEmpty()) {
        addWhole(rows);
      } else {
        addByPartition(rows);
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + plan.name(), e);
    }
  }

  /** Completes the files. Without any rows there are none. */
  public synchronized void finish() {
    try {
      for (RowWriter writer : writers) {
        writer.finish();
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + plan.name(), e);
    }
  }

  /** Fails if the options or the columns do not suit the format. */
  void check(Options options) {
    format.check(writtenFields(), options);
  }

  private List<Field> writtenFields() {
    return written.stream().map(plan.fields()::get).toList();
  }

  synchronized void addWhole(Batch rows) throws IOException {
    if (writers.isEmpty()) {
      addWriter(Path.of(plan.folder()));
    }
    writers.get(0).add(rows);
  }

  private synchronized void addByPartition(Batch rows) throws IOException {
    int[] numbers = partitions.groupsOf(rows.columns(plan.partitionBy()), rows.size());
    long[] sorted = new long[numbers.length];
    for (int row = 0; row < numbers.length; row++) {
      if (numbers[row] == writers.size()) {
        addWriter(folderOf(rows, row));
      }
      sorted[row] = (long) numbers[row] << 32 | row;
    }
    Arrays.sort(sorted);
    Batch values = new Batch(rows.size(), rows.columns(written));
    for (int from = 0, to = 0; from < sorted.length; from = to) {
      int number = numbers[(int) sorted[from]];
      while (to < sorted.length && numbers[(int) sorted[to]] == number) {
        to++;
      }
      writers
          .get(number)
          .add(
              values
                  .select(Arrays.stream(sorted, from, to).mapToInt(pair -> (int) pair).toArray())
                  .materialized());
    }
    bytesSinceCheck += values.heapBytes();
    limitMemory();
  }

  /**
   * Many partitions fill their blocks slowly, so when memory runs short the fullest are written
   * early.
   */
  private void limitMemory() throws IOException {
    long allowed = BlockWriter.memory(query);
    if (bytesSinceCheck < allowed / 4) {
      return;
    }
    bytesSinceCheck = 0;
    long fairShare = allowed / 2 / writers.size();
    boolean crowded = writers.stream().mapToLong(RowWriter::heldBytes).sum() > allowed / 2;
    for (RowWriter writer : writers) {
      if (crowded && writer.heldBytes() > fairShare) {
        writer.flush();
      }
    }
  }

  private Path folderOf(Batch rows, int row) throws IOException {
    Path folder = Path.of(plan.folder());
    for (int column : plan.partitionBy()) {
      Field key = plan.fields().get(column);
      Object value = Values.get(rows.column(column), key.type(), row);
      folder =
          folder.resolve(
              ESCAPER.escape(key.name())
                  + "="
                  + (value == null ? NULL_VALUE : ESCAPER.escape(ValueText.format(value))));
      // One level at a time, so that a draft that has been discarded is not brought back.
      try {
        Files.createDirectory(folder);
      } catch (FileAlreadyExistsException e) {
        // Another partition or another node has made it.
      }
    }
    return folder;
  }

  private void addWriter(Path folder) throws IOException {
    Path file = folder.resolve(PART_PREFIX + plan.part() + "." + format.extension());
    writers.add(format.writer(file, writtenFields(), new Options(plan.options()), false, query));
  }
}
