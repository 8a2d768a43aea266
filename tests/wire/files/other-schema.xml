<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented for the tests: ids, order, widths, byte order and header all differ from the stand-in's. -->
<ns2:messageSchema xmlns:ns2="http://www.fixprotocol.org/ns/simple/1.0" package="other" id="77" version="3"
                   byteOrder="bigEndian" headerType="Envelope">
  <types>
    <composite name="Envelope">
      <type name="blockLength" primitiveType="uint8"/>
      <type name="templateId" primitiveType="uint16"/>
      <type name="schemaId" primitiveType="uint8"/>
      <type name="version" primitiveType="uint8"/>
      <type name="messageStart" primitiveType="char" length="2" offset="6"/>
      <type name="messageLength" primitiveType="uint16"/>
      <ref name="sendingTime" type="Micros"/>
      <type name="msgSeqNum" primitiveType="uint32"/>
    </composite>
    <enum name="TimeUnit" encodingType="uint8">
      <validValue name="microsecond">6</validValue>
    </enum>
    <composite name="Micros">
      <type name="time" primitiveType="uint64"/>
      <type name="unit" primitiveType="uint8" presence="constant" valueRef="TimeUnit.microsecond"/>
    </composite>
    <composite name="groupSizeEncoding">
      <type name="numInGroup" primitiveType="uint8"/>
      <type name="blockLength" primitiveType="uint16" offset="2"/>
    </composite>
    <composite name="ShortText">
      <type name="length" primitiveType="uint8"/>
      <type name="varData" primitiveType="char" length="0"/>
    </composite>
    <composite name="Price5">
      <type name="mantissa" primitiveType="int32" presence="optional" nullValue="2147483647"/>
      <type name="exponent" primitiveType="int8" presence="constant">-5</type>
    </composite>
    <composite name="Quantity">
      <type name="exponent" primitiveType="int8"/>
      <type name="mantissa" primitiveType="int64" presence="optional"/>
    </composite>
    <composite name="Day">
      <type name="year" primitiveType="uint16" presence="optional"/>
      <type name="month" primitiveType="uint8"/>
      <type name="day" primitiveType="uint8"/>
    </composite>
    <type name="Name" primitiveType="char" length="12"/>
    <type name="Gateway" primitiveType="char" length="3" presence="constant">LDN</type>
    <set name="Flags" encodingType="uint16">
      <choice name="IsSnapshot">0</choice>
      <choice name="PossResend">3</choice>
      <choice name="PossDupFlag">9</choice>
    </set>
    <enum name="YesNo" encodingType="char">
      <validValue name="TRUE">T</validValue>
      <validValue name="FALSE">F</validValue>
    </enum>
    <enum name="Kind" encodingType="char">
      <validValue name="PRICING">p</validValue>
      <validValue name="ORDERS">o</validValue>
      <validValue name="RFS">r</validValue>
      <validValue name="DROP_COPY">d</validValue>
    </enum>
    <enum name="Region" encodingType="uint8">
      <validValue name="London">10</validValue>
      <validValue name="Tokyo">20</validValue>
    </enum>
    <enum name="Subject" encodingType="uint16">
      <validValue name="MFAPIMessageRejected">300</validValue>
      <validValue name="MFAPIValidationError">301</validValue>
      <validValue name="VenueLogonError">302</validValue>
    </enum>
    <enum name="Request" encodingType="uint8">
      <validValue name="LOG_OFF_USER">1</validValue>
      <validValue name="LOG_ON_USER">5</validValue>
      <validValue name="CHANGE_PASSWORD">3</validValue>
    </enum>
    <enum name="Status" encodingType="uint8">
      <validValue name="LoggedOff">0</validValue>
      <validValue name="LoggedOn">1</validValue>
    </enum>
    <enum name="OrdType" encodingType="uint8">
      <validValue name="Limit">0</validValue>
      <validValue name="Market">1</validValue>
      <validValue name="PreviouslyQuoted">2</validValue>
    </enum>
    <enum name="Product" encodingType="uint8">
      <validValue name="FWD">1</validValue>
      <validValue name="SPT">2</validValue>
    </enum>
  </types>

  <ns2:message name="Heartbeat" id="1001">
    <field name="testReqID" id="1" type="Name"/>
  </ns2:message>
  <ns2:message name="TestRequest" id="1002">
    <data name="TestReqId" id="1" type="ShortText"/>
  </ns2:message>
  <ns2:message name="Logon" id="1003" blockLength="40">
    <field name="Password" id="1" type="Name"/>
    <field name="NextExpectedMsgSeqNum" id="2" type="uint32"/>
    <field name="Gateway" id="3" type="Gateway"/>
    <field name="SessionType" id="4" type="Kind"/>
    <field name="Region" id="5" type="Region"/>
    <field name="HeartBtInt" id="6" type="int32" offset="20"/>
    <field name="ResetSeqNumFlag" id="7" type="YesNo" presence="optional"/>
    <field name="Username" id="8" type="Name"/>
    <data name="VenueName" id="9" type="ShortText"/>
    <data name="Build" id="10" type="ShortText" sinceVersion="3"/>
  </ns2:message>
  <ns2:message name="LogonResponse" id="1004">
    <field name="NextExpectedMsgSeqNum" id="1" type="uint32"/>
    <field name="HeartBtInt" id="2" type="int32"/>
    <field name="ResetSeqNumFlag" id="3" type="YesNo" presence="optional"/>
    <field name="Region" id="4" type="Region"/>
    <data name="Build" id="5" type="ShortText"/>
  </ns2:message>
  <ns2:message name="Logout" id="1005">
    <data name="Text" id="1" type="ShortText"/>
  </ns2:message>
  <ns2:message name="LogoutResponse" id="1006"/>
  <ns2:message name="SequenceResetGapFill" id="1007">
    <field name="NewSeqNo" id="1" type="uint32"/>
  </ns2:message>
  <ns2:message name="ErrorReport" id="1008">
    <field name="Subject" id="1" type="Subject"/>
    <field name="OrigSendingTime" id="2" type="int64" presence="optional" timeUnit="millisecond"/>
    <field name="TradingFlags" id="3" type="Flags"/>
    <data name="Text" id="4" type="ShortText"/>
  </ns2:message>
  <ns2:message name="UserRequest" id="1009">
    <field name="UserRequestType" id="1" type="Request"/>
  </ns2:message>
  <ns2:message name="UserNotification" id="1010">
    <field name="UserStatus" id="1" type="Status"/>
    <data name="Text" id="2" type="ShortText"/>
  </ns2:message>
  <ns2:message name="NewOrderMultileg" id="1011">
    <field name="Price" id="1" type="Price5"/>
    <field name="OrdType" id="2" type="OrdType"/>
    <field name="TradingFlags" id="3" type="Flags"/>
    <field name="Symbol" id="4" type="Name"/>
    <field name="OrderQty" id="5" type="double" presence="optional" sinceVersion="2"/>
    <group name="Hops" id="6">
      <field name="HopName" id="7" type="Name"/>
    </group>
    <group name="Legs" id="8">
      <field name="LegOrderQty" id="9" type="Quantity"/>
      <field name="LegSettlDate" id="10" type="Day"/>
      <field name="LegSecurityType" id="11" type="Product"/>
      <group name="NoLegAllocs" id="12" sinceVersion="2">
        <field name="LegAllocQty" id="13" type="Quantity"/>
        <data name="LegAllocAccount" id="14" type="ShortText"/>
      </group>
    </group>
    <data name="ClOrdID" id="15" type="ShortText"/>
  </ns2:message>
  <ns2:message name="MarketDataIncrementalRefresh" id="1012">
    <field name="Flags" id="1" type="Flags"/>
    <field name="Symbol" id="2" type="Name"/>
  </ns2:message>
  <ns2:message name="Weather" id="1013">
    <field name="Degrees" id="1" type="float"/>
  </ns2:message>
</ns2:messageSchema>
