package dev.skewer.node.file.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import com.google.common.math.LongMath;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.SplitFile;
import dev.skewer.node.file.split.SplitStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/**
 * A Parquet file. Each row group is cut into splits of equal size, which share its statistics, and
 * each column of a split is decoded on its own.
 */
public final class ParquetFile extends TypedFile {
  static final byte[] MAGIC = "PAR1".getBytes(UTF_8);

  /** The footer's length and the magic number. */
  private static final int TAIL_BYTES = 8;

  private static final int MAX_FOOTER_BYTES = 1 << 28;
  private static final int MAX_SPLITS = 1 << 22;

  /** Where a split starts: the chunks of its row group, by column, and its first row in them. */
  private record Start(@Nullable ColumnChunk[] chunks, long row) {}

  private final List<@Nullable ParquetColumn> columns = new ArrayList<>();
  private final List<Split> splits = new ArrayList<>();
  private final List<Start> starts = new ArrayList<>();
  private final long rows;

  private final SplitFile source =
      new SplitFile() {
        @Override
        public List<Split> splits() {
          return splits;
        }

        @Override
        public Batch read(
            int split,
            List<Integer> wanted,
            List<ColumnType> types,
            int @Nullable [] picked,
            LongConsumer bytesRead) {
          Start start = starts.get(split);
          int size = splits.get(split).rows();
          return new Batch(
              picked == null ? size : picked.length,
              wanted.size(),
              index -> {
                ColumnChunk chunk = requireNonNull(start.chunks[wanted.get(index)]);
                return content.use(
                    file.part("column " + chunk.column().name()),
                    bytesRead,
                    reader -> chunk.read(reader, start.row, size, picked));
              });
        }
      };

  public ParquetFile(DataFile file) {
    super(file);
    FileMetaData footer = content.use(file, bytes -> {}, this::readFooter);
    declareColumns(footer.schema);
    ChunkBounds bounds = new ChunkBounds(footer);
    long total = 0;
    for (int group = 0; group < footer.row_groups.size(); group++) {
      addSplits(group, footer.row_groups.get(group), bounds);
      total += footer.row_groups.get(group).num_rows;
    }
    rows = total;
  }

  private FileMetaData readFooter(FileBytes.Reader reader) throws IOException {
    long end = content.size() - TAIL_BYTES;
    byte[] tail = reader.read(Math.max(0, end), (int) Math.min(TAIL_BYTES, content.size()));
    if (end < MAGIC.length || !Arrays.equals(tail, 4, 8, MAGIC, 0, 4)) {
      throw DataFile.damaged("the file is truncated or damaged: it does not end as Parquet does");
    }
    int length = ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt();
    Preconditions.checkArgument(length > 0 && length <= end, "its footer claims %s bytes", length);
    Limits.check(length, MAX_FOOTER_BYTES, "bytes in the footer");
    FileMetaData footer =
        Util.readFileMetaData(new ByteArrayInputStream(reader.read(end - length, length)), length);
    if (footer.isSetEncryption_algorithm()) {
      throw SqlState.NOT_SUPPORTED.error("encrypted Parquet is not supported");
    }
    return footer;
  }

  /** The schema is a tree in depth-first order, and a row group has a chunk for each leaf. */
  private void declareColumns(List<SchemaElement> schema) {
    int leaves = 0;
    int at = 1;
    for (int child = 0; child < schema.get(0).num_children; child++) {
      SchemaElement top = schema.get(at);
      ParquetType type = ParquetType.of(top);
      declare(top.name, type == null ? null : type.sql(), ParquetType.describe(top));
      columns.add(type == null ? null : new ParquetColumn(top, leaves, type));
      for (long open = 1; open > 0; at++) {
        SchemaElement element = schema.get(at);
        open += Math.max(0, element.num_children) - 1;
        leaves += element.num_children <= 0 && element.isSetType() ? 1 : 0;
      }
    }
    Preconditions.checkArgument(
        at == schema.size() && !columns.isEmpty(), "its schema is no tree of columns");
  }

  private void addSplits(int number, RowGroup group, ChunkBounds statistics) {
    Preconditions.checkArgument(group.num_rows >= 0, "a row group has %s rows", group.num_rows);
    if (group.num_rows == 0) {
      return;
    }
    @Nullable ColumnChunk[] chunks = new ColumnChunk[columns.size()];
    Split.Bounds bounds = Split.Bounds.unknown(columns.size());
    long storedBytes = 0;
    long rowBytes = 0;
    for (int index = 0; index < chunks.length; index++) {
      ParquetColumn column = columns.get(index);
      if (column != null) {
        ColumnMetaData chunk = chunkOf(column, group);
        chunks[index] = new ColumnChunk(column, chunk, content.size());
        statistics.put(column, chunk, bounds, index);
        storedBytes += chunk.total_compressed_size;
        rowBytes += Math.max(Long.BYTES, chunk.total_uncompressed_size / group.num_rows);
      }
    }
    long count = LongMath.divide(group.num_rows, Split.rowsFor(rowBytes), RoundingMode.CEILING);
    Limits.check(LongMath.saturatedAdd(splits.size(), count), MAX_SPLITS, "splits");
    for (long part = 0; part < count; part++) {
      long first = group.num_rows * part / count;
      starts.add(new Start(chunks, first));
      splits.add(
          new Split(
              number,
              (int) (group.num_rows * (part + 1) / count - first),
              storedBytes / count,
              bounds));
    }
  }

  private static ColumnMetaData chunkOf(ParquetColumn column, RowGroup group) {
    if (group.columns.get(column.leaf()).isSetFile_path()) {
      throw SqlState.NOT_SUPPORTED.error("its rows lie in other files; name those files instead");
    }
    ColumnMetaData chunk = group.columns.get(column.leaf()).meta_data;
    Preconditions.checkArgument(
        chunk != null && chunk.num_values == group.num_rows && chunk.type == column.element().type,
        "a row group does not agree with the schema on column %s",
        column.name());
    return chunk;
  }

  @Override
  public double estimatedRows() {
    return (double) rows;
  }

  @Override
  protected Optional<SplitFile> ownSplits() {
    return Optional.of(source);
  }

  @Override
  protected BatchStream scan(List<Integer> wanted, Ranges ranges) {
    return SplitStream.of(file, source, wanted, types(wanted), ranges);
  }
}
