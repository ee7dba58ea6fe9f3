package dev.skewer.adapter.exec.exchange;

import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.Side;

/** A portion of one slice that a node needs. Nodes are given by their positions in the cluster. */
public record Shipment(Side side, Intake.Portion portion, int from, int to, double bytes) {}
