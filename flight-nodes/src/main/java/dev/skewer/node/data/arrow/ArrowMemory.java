package dev.skewer.node.data.arrow;

import com.google.common.base.Suppliers;
import dev.skewer.node.error.SqlState;
import java.nio.ByteBuffer;
import java.util.function.Supplier;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;

/** The process's Arrow allocator. Arrow buffers live only while a batch is written or sent. */
public final class ArrowMemory {
  private static final Supplier<BufferAllocator> ROOT = Suppliers.memoize(ArrowMemory::create);

  private ArrowMemory() {}

  public static BufferAllocator allocator() {
    return ROOT.get();
  }

  private static BufferAllocator create() {
    // Without the flag Arrow starts, and transfers later die with an unhelpful RST_STREAM.
    if (!ByteBuffer.class.getModule().isOpen("java.nio", ArrowMemory.class.getModule())) {
      throw SqlState.CONNECTION_FAILURE.error(
          "Skewer needs the Java option --add-opens=java.base/java.nio=ALL-UNNAMED");
    }
    // Netty turns its use of Unsafe off from Java 25 on, and Arrow's buffers depend on it.
    System.getProperties().putIfAbsent("io.netty.noUnsafe", "false");
    return new RootAllocator();
  }
}
