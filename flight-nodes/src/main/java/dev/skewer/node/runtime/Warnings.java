package dev.skewer.node.runtime;

import com.google.common.collect.ImmutableMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * What a statement met that its author should know. Each warning has a topic, and the first on a
 * topic stands for all, so a thousand files with one flaw give one warning. Any thread may add.
 */
public final class Warnings {
  private static final int MAX_KEPT = 20;

  private final Map<String, String> byTopic = new LinkedHashMap<>();

  public synchronized void add(String topic, String text) {
    if (byTopic.size() < MAX_KEPT) {
      byTopic.putIfAbsent(topic, text);
    }
  }

  public synchronized boolean has(String topic) {
    return byTopic.containsKey(topic);
  }

  public synchronized Map<String, String> byTopic() {
    return ImmutableMap.copyOf(byTopic);
  }

  /** In the order in which they arose. */
  public List<String> texts() {
    return List.copyOf(byTopic().values());
  }
}
