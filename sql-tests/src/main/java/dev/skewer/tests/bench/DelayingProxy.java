package dev.skewer.tests.bench;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;

/** Passes TCP connections on to loopback ports, over lines that delay and throttle them. */
public final class DelayingProxy implements AutoCloseable {
  private static final int PACKET_BYTES = 16 << 10;

  /** One direction of a link, which all its connections share. It starts without delay or limit. */
  public static final class Line {
    private volatile long delayNanos;
    private double nanosPerByte;
    private long freeAt = System.nanoTime();
    private long carried;

    /** The delay is one way. */
    public synchronized void set(Duration delay, double bytesPerSecond) {
      delayNanos = delay.toNanos();
      nanosPerByte = 1e9 / bytesPerSecond;
    }

    public synchronized long bytesCarried() {
      return carried;
    }

    /** Queues a packet, and returns when its last byte will have left. */
    private synchronized long send(int bytes) {
      carried += bytes;
      freeAt = Math.max(freeAt, System.nanoTime()) + (long) (nanosPerByte * bytes);
      return freeAt;
    }
  }

  /** An empty one ends the stream. */
  private record Packet(byte[] bytes, long due) {}

  private interface Work {
    void run() throws IOException, InterruptedException;
  }

  /** How far ahead of the line a connection may read, so that oversleeping leaves no gaps on it. */
  private static final long BUFFER_NANOS = 5_000_000;

  private final Set<Closeable> open = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(new ThreadFactoryBuilder().setDaemon(true).build());

  /** Listens at a loopback address and a port, which may be 0 for any, and returns the port. */
  public int listen(String address, int port, int target, Line there, Line back)
      throws IOException {
    ServerSocket server = new ServerSocket(port, 0, InetAddress.getByName(address));
    open.add(server);
    start(
        () -> {
          while (true) {
            Socket caller = server.accept();
            start(() -> connect(caller, target, there, back));
          }
        });
    return server.getLocalPort();
  }

  private void connect(Socket caller, int target, Line there, Line back)
      throws IOException, InterruptedException {
    try (caller;
        Socket callee = new Socket(InetAddress.getLoopbackAddress(), target)) {
      open.addAll(List.of(caller, callee));
      start(() -> carry(caller, callee, there));
      carry(callee, caller, back);
    }
  }

  private void carry(Socket from, Socket to, Line line) throws IOException, InterruptedException {
    BlockingQueue<Packet> inFlight = new LinkedBlockingQueue<>();
    start(
        () -> {
          try {
            byte[] buffer = new byte[PACKET_BYTES];
            for (int count; (count = from.getInputStream().read(buffer)) > 0; ) {
              long sent = line.send(count);
              inFlight.add(new Packet(Arrays.copyOf(buffer, count), sent + line.delayNanos));
              sleepUntil(sent - BUFFER_NANOS);
            }
          } finally {
            inFlight.add(new Packet(new byte[0], 0));
          }
        });
    try (to) {
      to.setTcpNoDelay(true);
      for (Packet packet = inFlight.take(); packet.bytes.length > 0; packet = inFlight.take()) {
        sleepUntil(packet.due);
        to.getOutputStream().write(packet.bytes);
      }
    } finally {
      open.remove(to);
    }
  }

  private static void sleepUntil(long due) throws InterruptedException {
    for (long left = due - System.nanoTime(); left > 0; left = due - System.nanoTime()) {
      LockSupport.parkNanos(left);
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
    }
  }

  private void start(Work work) {
    threads.execute(
        () -> {
          try {
            work.run();
          } catch (IOException | InterruptedException hungUp) {
            // One end has gone, and closing the other tells it so.
          }
        });
  }

  @Override
  public void close() throws IOException {
    for (Closeable socket : open) {
      socket.close();
    }
    threads.shutdownNow();
  }
}
