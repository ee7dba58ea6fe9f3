package dev.skewer.adapter.exec.exchange;

import dev.skewer.node.protocol.Intake;
import java.util.List;

/**
 * A scheduled shuffle.
 *
 * @param intakes what each node takes in, by its position
 * @param phases the number of phases in an open-shop schedule
 * @param relays the exchanges that relaying nodes hold, which can be freed afterwards
 */
public record Transfers(List<Intake> intakes, int phases, List<Integer> relays) {}
