/**
 * How each physical operator is made of stages: which partitioner a join takes, what runs before
 * and after it, and what is left to the coordinator.
 */
package dev.skewer.adapter.exec.operator;
