<!-- Invented for the tests: an application dictionary whose tags, MsgTypes and codes are not the stand-in's. -->
<fix type="FIX" major="5" minor="0" servicepack="2">
  <header/>
  <trailer/>
  <messages>
    <message name="ErrorReport" msgtype="UE" msgcat="app">
      <field name="Text" required="N"/>
      <field name="SUBJECT" required="Y"/>
      <field name="Desk" required="Y"/>
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefMsgType" required="Y"/>
    </message>
    <message name="UserRequest" msgtype="UR" msgcat="app">
      <field name="UserRequestType" required="Y"/>
      <field name="Password" required="N"/>
      <field name="Desk" required="N"/>
    </message>
    <message name="NewOrderMultileg" msgtype="UO" msgcat="app">
      <component name="Legs" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="ClOrdId" required="Y"/>
    </message>
    <message name="Weather" msgtype="S" msgcat="app">
      <field name="Text" required="N"/>
    </message>
  </messages>
  <components>
    <component name="Legs">
      <group name="NoLegs" required="Y">
        <field name="LegNumber" required="Y"/>
        <field name="LegOrderQty" required="N"/>
        <field name="LegSecurityType" required="Y"/>
      </group>
    </component>
  </components>
  <fields>
    <field number="58" name="Text" type="STRING"/>
    <field number="372" name="RefMsgType" type="STRING"/>
    <field number="7001" name="SUBJECT" type="INT">
      <value enum="1" description="MFAPI_MESSAGE_REJECTED"/>
      <value enum="2" description="VENUE_LOGON_ERROR"/>
    </field>
    <field number="7002" name="Desk" type="CHAR">
      <value enum="L" description="LONDON"/>
      <value enum="T" description="TOKYO"/>
    </field>
    <field number="7003" name="UserRequestType" type="INT">
      <value enum="1" description="LOG_OFF_USER"/>
      <value enum="2" description="CHANGE_PASSWORD"/>
      <value enum="3" description="LOG_ON_USER"/>
    </field>
    <field number="7004" name="Password" type="STRING"/>
    <field number="7005" name="ClOrdId" type="STRING"/>
    <field number="7006" name="OrdType" type="CHAR">
      <value enum="M" description="MARKET"/>
      <value enum="L" description="LIMIT"/>
    </field>
    <field number="7007" name="NoLegs" type="NUMINGROUP"/>
    <field number="7008" name="LegNumber" type="INT"/>
    <field number="7009" name="LegOrderQty" type="QTY"/>
    <field number="7010" name="LegSecurityType" type="STRING"/>
  </fields>
</fix>
