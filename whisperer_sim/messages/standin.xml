<?xml version="1.0" encoding="UTF-8"?>
<!--
  The stand-in schema of whisperer-sim. It is not MarketFactory's schema, whose layouts are unknown to us.

  A field's id is its FIX tag, and a message's semanticType its MsgType. Tags from 21000 up are ours.
  A type's semanticType says how FIX writes it. An enum that is a String is written by name.
  TradingFlags, OrigSendingTime, VenueName and SessionType travel in the header on FIX.
-->
<sbe:messageSchema xmlns:sbe="http://fixprotocol.io/2016/sbe" package="whisperer_standin" id="4"
                   version="18459" semanticVersion="mfsbe4.18459.0.0" byteOrder="littleEndian"
                   description="Unofficial stand-in for the Whisperer SBE schema">
  <types>
    <composite name="messageHeader">
      <type name="messageStart" primitiveType="uint32" description="The bytes MFMF: 1179469389"/>
      <type name="messageLength" primitiveType="uint32" description="Header included"/>
      <type name="blockLength" primitiveType="uint16"/>
      <type name="templateId" primitiveType="uint16"/>
      <type name="schemaId" primitiveType="uint16"/>
      <type name="version" primitiveType="uint16"/>
      <type name="msgSeqNum" primitiveType="uint64"/>
      <type name="sendingTime" primitiveType="uint64" description="Nanoseconds since the epoch, UTC"/>
    </composite>
    <composite name="groupSizeEncoding">
      <type name="blockLength" primitiveType="uint16"/>
      <type name="numInGroup" primitiveType="uint16"/>
    </composite>
    <composite name="requiredGroupSize">
      <type name="blockLength" primitiveType="uint16"/>
      <type name="numInGroup" primitiveType="uint16" minValue="1"/>
    </composite>
    <composite name="VarText" semanticType="String">
      <type name="length" primitiveType="uint32" maxValue="1048576"/>
      <type name="varData" primitiveType="uint8" length="0" characterEncoding="UTF-8"/>
    </composite>
    <composite name="VarData" semanticType="data">
      <type name="length" primitiveType="uint32" maxValue="1048576"/>
      <type name="varData" primitiveType="uint8" length="0"/>
    </composite>
    <composite name="Decimal" semanticType="float">
      <type name="mantissa" primitiveType="int64" presence="optional"/>
      <type name="exponent" primitiveType="int8"/>
    </composite>
    <type name="Timestamp" primitiveType="uint64" semanticType="UTCTimestamp" description="Nanoseconds since the epoch"/>
    <type name="Date" primitiveType="uint16" semanticType="LocalMktDate" description="Days since the epoch"/>
    <type name="SeqNum" primitiveType="uint64" semanticType="int" minValue="1" maxValue="999999999999999999"/>
    <type name="HeartBtInt" primitiveType="uint16" semanticType="int" minValue="0" maxValue="300"/>
    <type name="ApplVerID" primitiveType="char" length="2" semanticType="String"/>
    <type name="MsgType" primitiveType="char" length="8" semanticType="String"/>
    <type name="Id" primitiveType="char" length="64" semanticType="String"/>
    <set name="TradingFlags" encodingType="uint8">
      <choice name="PossDupFlag">0</choice>
      <choice name="PossResend">1</choice>
    </set>
    <enum name="Boolean" encodingType="uint8" semanticType="Boolean">
      <validValue name="False">0</validValue>
      <validValue name="True">1</validValue>
    </enum>
    <enum name="EncryptMethod" encodingType="uint8" semanticType="int">
      <validValue name="None">0</validValue>
    </enum>
    <enum name="SessionType" encodingType="uint8" semanticType="String">
      <validValue name="Pricing">1</validValue>
      <validValue name="Orders">2</validValue>
      <validValue name="RFS">3</validValue>
      <validValue name="DropCopy">4</validValue>
    </enum>
    <enum name="Subject" encodingType="uint8" semanticType="String">
      <validValue name="MFAPIMessageRejected">1</validValue>
      <validValue name="MFAPIValidationError">2</validValue>
      <validValue name="MFAPITranslationFailure">3</validValue>
      <validValue name="MFAPIForcedDisconnect">4</validValue>
      <validValue name="VenueLogonError">5</validValue>
      <validValue name="VenueSeqNumError">6</validValue>
      <validValue name="VenueMessageUnexpected">7</validValue>
    </enum>
    <enum name="BusinessRejectReason" encodingType="uint8" semanticType="int">
      <validValue name="Other">0</validValue>
      <validValue name="UnknownID">1</validValue>
      <validValue name="UnknownSecurity">2</validValue>
      <validValue name="UnsupportedMessageType">3</validValue>
      <validValue name="ApplicationNotAvailable">4</validValue>
      <validValue name="ConditionallyRequiredFieldMissing">5</validValue>
      <validValue name="NotAuthorized">6</validValue>
    </enum>
    <enum name="UserRequestType" encodingType="uint8" semanticType="int">
      <validValue name="LogOnUser">1</validValue>
      <validValue name="LogOffUser">2</validValue>
    </enum>
    <enum name="UserStatus" encodingType="uint8" semanticType="int">
      <validValue name="LoggedOn">1</validValue>
      <validValue name="LoggedOff">2</validValue>
    </enum>
  </types>

  <sbe:message name="Logon" id="1" semanticType="A">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="VenueName" id="21001" type="Id"/>
    <field name="SessionType" id="21002" type="SessionType"/>
    <field name="EncryptMethod" id="98" type="EncryptMethod"/>
    <field name="HeartBtInt" id="108" type="HeartBtInt"/>
    <field name="ResetSeqNumFlag" id="141" type="Boolean" presence="optional"/>
    <field name="NextExpectedMsgSeqNum" id="789" type="SeqNum"/>
    <field name="DefaultApplVerID" id="1137" type="ApplVerID" presence="optional"/>
    <data name="Username" id="553" type="VarText"/>
    <data name="Password" id="554" type="VarText"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
    <data name="RawData" id="96" type="VarData" presence="optional"/>
  </sbe:message>
  <sbe:message name="LogonResponse" id="2" semanticType="A">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="EncryptMethod" id="98" type="EncryptMethod"/>
    <field name="HeartBtInt" id="108" type="HeartBtInt"/>
    <field name="ResetSeqNumFlag" id="141" type="Boolean" presence="optional"/>
    <field name="NextExpectedMsgSeqNum" id="789" type="SeqNum"/>
    <field name="DefaultApplVerID" id="1137" type="ApplVerID" presence="optional"/>
    <data name="Username" id="553" type="VarText" presence="optional"/>
  </sbe:message>
  <sbe:message name="Logout" id="3" semanticType="5">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
    <data name="EncodedText" id="355" type="VarData" presence="optional"/>
  </sbe:message>
  <sbe:message name="LogoutResponse" id="4" semanticType="5">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
    <data name="EncodedText" id="355" type="VarData" presence="optional"/>
  </sbe:message>
  <sbe:message name="Heartbeat" id="5" semanticType="0">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="TestReqID" id="112" type="VarText" presence="optional"/>
  </sbe:message>
  <sbe:message name="TestRequest" id="6" semanticType="1">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="TestReqID" id="112" type="VarText" presence="optional"/>
  </sbe:message>
  <sbe:message name="SequenceResetGapFill" id="7" semanticType="4">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="GapFillFlag" id="123" type="Boolean" presence="optional"/>
    <field name="NewSeqNo" id="36" type="SeqNum"/>
  </sbe:message>
  <sbe:message name="ErrorReport" id="8" semanticType="U2">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="Subject" id="147" type="Subject"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
    <data name="EncodedText" id="355" type="VarData" presence="optional"/>
  </sbe:message>
  <sbe:message name="BusinessMessageReject" id="9" semanticType="j">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="RefSeqNum" id="45" type="SeqNum" presence="optional"/>
    <field name="RefMsgType" id="372" type="MsgType"/>
    <field name="BusinessRejectRefID" id="379" type="Id" presence="optional"/>
    <field name="BusinessRejectReason" id="380" type="BusinessRejectReason"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
  </sbe:message>
  <sbe:message name="UserRequest" id="10" semanticType="BE">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="UserRequestID" id="923" type="Id" presence="optional"/>
    <field name="UserRequestType" id="924" type="UserRequestType"/>
    <data name="Username" id="553" type="VarText" presence="optional"/>
    <data name="Password" id="554" type="VarText" presence="optional"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
  </sbe:message>
  <sbe:message name="UserNotification" id="11" semanticType="CB">
    <field name="TradingFlags" id="21000" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="UserStatus" id="926" type="UserStatus"/>
    <data name="Text" id="58" type="VarText" presence="optional"/>
  </sbe:message>
</sbe:messageSchema>
