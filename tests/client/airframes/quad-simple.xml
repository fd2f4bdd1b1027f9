<!-- An invented quadrotor with the simple controller. -->
<airframe name="Test quad">
  <firmware name="rotorcraft">
    <target name="ap" board="generic"/>
    <module name="stabilization" type="indi_simple"/>
    <module name="stabilization" type="rate_indi"/>
  </firmware>

  <include href="conf/airframes/calibrations/absent.xml"/>

  <section name="INDI" prefix="STABILIZATION_INDI_">
    <define name="G1_P" value="0.05"/>
    <define name="G1_Q" value="0.03"/>
    <define name="G1_R" value="0.002"/>
    <define name="G2_R" value="0.12"/>
    <define name="REF_RATE_P" value="24"/>
    <define name="REF_RATE_Q" value="25"/>
    <define name="REF_RATE_R" value="9"/>
    <define name="FILT_CUTOFF" value="7"/>
    <define name="FILT_CUTOFF_RDOT" value="2"/>
    <define name="FILTER_ROLL_RATE" value="TRUE"/>
    <define name="FILTER_PITCH_RATE" value="FALSE"/>
    <define name="ACT_DYN_P" value="0.09"/>
    <define name="ACT_DYN_Q" value="0.08"/>
    <define name="ACT_FREQ_R" value="15.f"/>
  </section>
</airframe>
