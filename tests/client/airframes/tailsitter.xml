<!DOCTYPE airframe SYSTEM "../airframe.dtd">
<!-- An invented tailsitter: two elevons, then two motors. -->
<airframe name="Test tailsitter">
  <firmware name="rotorcraft">
    <target name="ap" board="generic">
      <configure name="PERIODIC_FREQUENCY" value="500"/>
      <module name="eff_scheduling_generic"/>
    </target>
    <target name="nps" board="pc">
      <configure name="PERIODIC_FREQUENCY" value="250"/>
    </target>
    <module name="stabilization" type="indi"/>
  </firmware>

  <section name="MISC">
    <define name="SERVO_BANDWIDTH" value="48.f"/>
  </section>

  <section name="FORWARD_FLIGHT" prefix="FWD_">
    <define name="G1_PITCH" value="{-11, 11, 0, 0}"/>
  </section>

  <section name="INDI" prefix="STABILIZATION_INDI_">
    <define name="G1_ROLL"   value="{   0,    0, -12.0, 12.0}"/>
    <define name="G1_PITCH"  value="{-2.5f, 2.5f,    0,    0}"/>
    <define name="G1_YAW"    value="{-1.8, -1.8,     0,    0}"/>
    <define name="G1_THRUST" value="{   0,    0,   -.9,  -.9}"/>
    <define name="G2" value="{0, 0, 0, 0}"/>
    <!-- <define name="REF_RATE_Q" value="99"/> -->
    <define name="REF_ERR_Q" value="180."/>
    <define name="REF_RATE_P" value="11"/>
    <define name="REF_RATE_Q" value="12.f"/>
    <define name="REF_RATE_R" value="2*(3 + 2)"/>
    <define name="FILT_CUTOFF" value="6.0"/>
    <define name="ACT_FREQ" value="{SERVO_BANDWIDTH, SERVO_BANDWIDTH, 20, 20}"/>
    <define name="ACT_RATE_LIMIT" value="{160, 160, 9600, 9600}"/>
    <define name="ACT_IS_SERVO" value="{1, 1, 0, 0}"/>
  </section>

  <section name="GUIDANCE_V" prefix="GUIDANCE_V_">
    <define name="NOMINAL_HOVER_THROTTLE" value="0.4"/>
  </section>
</airframe>
