package dev.skewer.node.file.arrow;

import com.google.common.io.Closer;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.AstropyHeader;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.runtime.Progress;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.arrow.compression.CommonsCompressionFactory;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowFileReader;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.ipc.ReadChannel;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.types.pojo.Schema;

/** Arrow IPC, as a file (Feather 2) or a stream. */
public final class ArrowFile extends TypedFile {
  public ArrowFile(DataFile file) throws IOException {
    super(file);
    try (Closer closer = Closer.create()) {
      ArrowReader reader = open(closer);
      List<FieldVector> vectors = reader.getVectorSchemaRoot().getFieldVectors();
      ArrowColumns columns = new ArrowColumns(reader.getDictionaryVectors());
      for (FieldVector vector : vectors) {
        ColumnType type = columns.typeOf(vector);
        if (type == null) {
          declareLacking(vector.getName(), vector.getField().getType().toString());
        } else {
          declare(vector.getName(), type, columns.infoOf(vector));
        }
      }
      Optional.ofNullable(
              reader.getVectorSchemaRoot().getSchema().getCustomMetadata().get("table_meta_yaml"))
          .flatMap(AstropyHeader::ifSound)
          .ifPresent(this::explain);
    }
  }

  /** What a schema, as pyarrow keeps it within a Parquet file, says of its columns, by name. */
  public static Map<String, ColumnInfo> infoIn(byte[] message) throws IOException {
    Map<String, ColumnInfo> infos = new HashMap<>();
    Schema schema =
        MessageSerializer.deserializeSchema(
            new ReadChannel(Channels.newChannel(new ByteArrayInputStream(message))));
    schema
        .getFields()
        .forEach(field -> infos.put(field.getName(), ArrowColumns.infoOf(field.getMetadata())));
    return infos;
  }

  private ArrowReader open(Closer closer) throws IOException {
    FileChannel channel = closer.register(FileChannel.open(file.guarded()));
    ByteBuffer start = ByteBuffer.allocate(8).order(ByteOrder.LITTLE_ENDIAN);
    channel.read(start, 0);
    boolean stream = start.get(0) != 'A';
    BufferAllocator allocator =
        ArrowMemory.allocator().newChildAllocator(name(), 0, 2L * Limits.CHUNK_BYTES);
    if (stream) {
      Limits.check(start.getInt(4), Limits.HEADER_BYTES, "bytes in the header");
    }
    ArrowReader reader =
        stream
            ? new ArrowStreamReader(channel, allocator, CommonsCompressionFactory.INSTANCE)
            : new ArrowFileReader(channel, allocator, CommonsCompressionFactory.INSTANCE);
    closer.register(
        () -> {
          reader.close();
          // After a batch that was cut short Arrow keeps a buffer, and closing would throw.
          if (allocator.getAllocatedMemory() == 0) {
            allocator.close();
          }
        });
    return reader;
  }

  @Override
  public double estimatedRows() {
    return (double) file.size() / (8.0 * Math.max(1, columnNames().size()));
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) {
    Closer closer = Closer.create();
    Progress progress = file.scope().query().progress();
    progress.expect(file.size());
    return file.stream(
        closer,
        () -> {
          ArrowReader reader = open(closer);
          VectorSchemaRoot root = reader.getVectorSchemaRoot();
          AtomicInteger done = new AtomicInteger();
          return () -> {
            while (done.get() == root.getRowCount()) {
              long before = reader.bytesRead();
              if (!file.attempt(reader::loadNextBatch)) {
                return null;
              }
              progress.advance(reader.bytesRead() - before);
              done.set(0);
            }
            int size = Math.min(Batch.LARGE_ROWS, root.getRowCount() - done.get());
            int first = done.getAndAdd(size);
            ArrowColumns vectors = new ArrowColumns(file.attempt(reader::getDictionaryVectors));
            return new Batch(
                size,
                columns.stream()
                    .map(column -> vectors.decode(root.getVector(column), first, size))
                    .toList());
          };
        });
  }
}
