<?xml version="1.0"?>
<!-- Illustrative: the loss of a substation's auxiliary supply. Rates are per hour. -->
<opsa-mef>
  <define-fault-tree name="substation">
    <define-gate name="no-supply">
      <or> <basic-event name="busbar"/> <gate name="no-source"/> <gate name="no-cooling"/> </or>
    </define-gate>
    <define-gate name="no-source">
      <and> <gate name="no-grid"/> <basic-event name="diesel"/> </and>
    </define-gate>
    <define-gate name="no-grid">
      <and> <basic-event name="line-A"/> <basic-event name="line-B"/> </and>
    </define-gate>
    <define-gate name="no-cooling">
      <and>
        <house-event name="summer"/>
        <atleast min="2"> <event name="fan-1"/> <event name="fan-2"/> <event name="fan-3"/> </atleast>
      </and>
    </define-gate>
    <define-CCF-group name="fans" model="beta-factor">
      <members> <basic-event name="fan-1"/> <basic-event name="fan-2"/> <basic-event name="fan-3"/> </members>
      <distribution> <exponential> <parameter name="lambda_fan"/> <system-mission-time/> </exponential> </distribution>
      <factor> <parameter name="beta"/> </factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-house-event name="summer"> <constant value="true"/> </define-house-event>
    <define-parameter name="lambda_fan"> <float value="1e-6"/> </define-parameter>
    <define-parameter name="beta"> <float value="0.05"/> </define-parameter>
    <define-parameter name="lambda_line"> <float value="2e-3"/> </define-parameter>
    <define-basic-event name="busbar"> <float value="1e-4"/> </define-basic-event>
    <define-basic-event name="line-A">
      <GLM> <float value="0"/> <parameter name="lambda_line"/> <float value="0.02"/> <system-mission-time/> </GLM>
    </define-basic-event>
    <define-basic-event name="line-B">
      <GLM> <float value="0"/> <parameter name="lambda_line"/> <float value="0.02"/> <system-mission-time/> </GLM>
    </define-basic-event>
    <define-basic-event name="diesel">
      <periodic-test> <float value="5e-5"/> <float value="2190"/> <float value="0"/> <system-mission-time/> </periodic-test>
    </define-basic-event>
  </model-data>
</opsa-mef>
