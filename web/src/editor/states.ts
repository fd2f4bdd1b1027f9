// What the states of the autopilots' models are, as docs/reference/indi.md defines them. "$1" is the part of a name in brackets.

const meanings: Record<string, [name: RegExp, meaning: string][] | undefined> = {
  "indi-pitch": [
    [/^q_m$/, "pitch rate"],
    [/^q_dot_m$/, "pitch acceleration, which the deflection sets"],
    [/^q_LP$/, "filtered pitch rate"],
    [/^delta_LP$/, "deflection, by the controller's actuator model"],
    [/^M_LP$/, "filtered estimate of the control moment"],
  ],
  "indi-rate": [
    [/^q$/, "body rate"],
    [/^theta$/, "attitude angle"],
    [/^m$/, "actuator, by the controller's model"],
    [/^m_(\d+)$/, "the same for actuator group $1"],
    [/^u_1$/, "the command, one sample ago"],
    [/^m_change$/, "the modelled actuator's last change"],
    [/^filter$/, "output of the filter H"],
    [/^filter_rate$/, "second state of the filter H"],
    [/^q_filter$/, "state of the rate feedback's filter"],
    [/^q_filter_rate$/, "its second state"],
    [/^a_0$/, "the real actuator"],
    [/^a_1$/, "the real actuator, one sample ago"],
    [/^a_(\d+)$/, "the real actuator, $1 samples ago"],
    [/^felt$/, "acceleration that the gyro felt beyond the model"],
  ],
  "pid-rate": [
    [/^q$/, "body rate"],
    [/^theta$/, "attitude angle"],
    [/^a$/, "acceleration that the actuator gives"],
    [/^integral$/, "the integral term"],
    [/^demand_1$/, "the command before its limits, one sample ago"],
    [/^(?:r_)?slope_1$/, "input of a difference, one sample ago"],
    [/^(gyro|d|command|error|p|output|relax)_\w+$/, "state of a filter: $1"],
    [/^u_late_delay\d+$/, "the command, on its way through the dead time"],
  ],
  "indi-attitude": [
    [/^p$/, "roll rate"],
    [/^q$/, "pitch rate"],
    [/^r$/, "yaw rate"],
    [/^act_([pqr])$/, "deflection that drives $1"],
    [/^([pqr])_LP$/, "filtered $1"],
    [/^est_([pqr])$/, "deflection for $1, by the controller's model"],
    [/^moment_([pqr])$/, "filtered estimate of the moment for $1"],
    [/^(roll|pitch|yaw)$/, "$1 angle"],
    [/^s_([pqr])$/, "attitude about the axis of $1, as a Rodrigues parameter"],
  ],
};

export function meaningOfState(type: string | undefined, name: string): string | undefined {
  const [pattern, meaning] = meanings[type ?? ""]?.find(([known]) => known.test(name)) ?? [];
  return pattern && meaning && name.replace(pattern, meaning);
}
