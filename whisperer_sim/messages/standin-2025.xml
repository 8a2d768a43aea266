<?xml version="1.0" encoding="UTF-8"?>
<!--
  The stand-in schema of whisperer-sim for the profile 2025. It is not MarketFactory's schema: it has the names,
  groups and flags that the vendor's manual publishes, and the rest is assumed.

  A field's id is its FIX tag, and a message's semanticType its MsgType. Tags from 21000 up are ours.
  A type's semanticType says how FIX writes it. An enum that is a String is written by name, and a set as one
  Y or N for each choice. OrigSendingTime, VenueName, SessionType, PossDupFlag, PossResend and NoHops travel in
  the header on FIX. A group or data field is required where its count or length has a minValue of 1.
  A group whose name starts with Has holds at most one entry.
-->
<sbe:messageSchema xmlns:sbe="http://fixprotocol.io/2016/sbe" package="whisperer_standin_2025" id="4"
                   version="19458" semanticVersion="mfsbe4.19458.0.0" byteOrder="littleEndian"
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
    <composite name="optionalEntry">
      <type name="blockLength" primitiveType="uint16"/>
      <type name="numInGroup" primitiveType="uint16" maxValue="1"/>
    </composite>
    <composite name="VarText" semanticType="String">
      <type name="length" primitiveType="uint32" maxValue="1048576"/>
      <type name="varData" primitiveType="uint8" length="0" characterEncoding="UTF-8"/>
    </composite>
    <composite name="RequiredText" semanticType="String">
      <type name="length" primitiveType="uint32" minValue="1" maxValue="1048576"/>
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
    <type name="Symbol" primitiveType="char" length="32" semanticType="String"/>
    <type name="Currency" primitiveType="char" length="3" semanticType="String"/>
    <type name="Letter" primitiveType="char" length="1" semanticType="char"/>
    <type name="Count" primitiveType="int32" semanticType="int" minValue="-2147483647" maxValue="2147483647"/>
    <enum name="SecurityType" encodingType="uint8" semanticType="String">
      <validValue name="SPT">1</validValue>
      <validValue name="FWD">2</validValue>
      <validValue name="NDF">3</validValue>
      <validValue name="SWP">4</validValue>
      <validValue name="NDS">5</validValue>
      <validValue name="BLK">6</validValue>
      <validValue name="NDB">7</validValue>
      <validValue name="FTO">8</validValue>
      <validValue name="BAT">9</validValue>
      <validValue name="FUT">10</validValue>
    </enum>
    <enum name="Tenor" encodingType="uint8" semanticType="String">
      <validValue name="TOD">1</validValue>
      <validValue name="TOM">2</validValue>
      <validValue name="BKN">6</validValue>
      <validValue name="D1">11</validValue>
      <validValue name="D2">12</validValue>
      <validValue name="D3">13</validValue>
      <validValue name="D4">14</validValue>
      <validValue name="D5">15</validValue>
      <validValue name="D6">16</validValue>
      <validValue name="W1">21</validValue>
      <validValue name="W2">22</validValue>
      <validValue name="W3">23</validValue>
      <validValue name="W4">24</validValue>
      <validValue name="SPT">28</validValue>
      <validValue name="M1">31</validValue>
      <validValue name="M2">32</validValue>
      <validValue name="M3">33</validValue>
      <validValue name="M4">34</validValue>
      <validValue name="M5">35</validValue>
      <validValue name="M6">36</validValue>
      <validValue name="M7">37</validValue>
      <validValue name="M8">38</validValue>
      <validValue name="M9">39</validValue>
      <validValue name="M10">40</validValue>
      <validValue name="M11">41</validValue>
      <validValue name="M12">42</validValue>
      <validValue name="M15">45</validValue>
      <validValue name="M18">48</validValue>
      <validValue name="M21">51</validValue>
      <validValue name="M24">54</validValue>
      <validValue name="Y1">61</validValue>
      <validValue name="Y2">62</validValue>
      <validValue name="Y3">63</validValue>
      <validValue name="Y4">64</validValue>
      <validValue name="Y5">65</validValue>
      <validValue name="Y6">66</validValue>
      <validValue name="Y7">67</validValue>
      <validValue name="Y8">68</validValue>
      <validValue name="Y9">69</validValue>
      <validValue name="Y10">70</validValue>
      <validValue name="Y15">75</validValue>
      <validValue name="Y20">80</validValue>
      <validValue name="Y25">85</validValue>
      <validValue name="Y30">90</validValue>
      <validValue name="EOM0">100</validValue>
    </enum>
    <enum name="Side" encodingType="char" semanticType="char">
      <validValue name="Buy">1</validValue>
      <validValue name="Sell">2</validValue>
      <validValue name="TwoWay">7</validValue>
    </enum>
    <enum name="OrdType" encodingType="char" semanticType="char">
      <validValue name="Market">1</validValue>
      <validValue name="Limit">2</validValue>
      <validValue name="PreviouslyQuoted">D</validValue>
      <validValue name="Stop">3</validValue>
      <validValue name="StopLimit">4</validValue>
      <validValue name="IfTouched">J</validValue>
      <validValue name="MarketLimit">K</validValue>
      <validValue name="Pegged">P</validValue>
    </enum>
    <enum name="HandlInst" encodingType="char" semanticType="char">
      <validValue name="AutomatedExecutionNoIntervention">1</validValue>
      <validValue name="AutomatedExecutionInterventionOK">2</validValue>
      <validValue name="ManualOrder">3</validValue>
    </enum>
    <enum name="ExecType" encodingType="char" semanticType="char">
      <validValue name="New">0</validValue>
      <validValue name="Canceled">4</validValue>
      <validValue name="Replaced">5</validValue>
      <validValue name="PendingCancel">6</validValue>
      <validValue name="Rejected">8</validValue>
      <validValue name="PendingNew">A</validValue>
      <validValue name="Expired">C</validValue>
      <validValue name="PendingReplace">E</validValue>
      <validValue name="Trade">F</validValue>
      <validValue name="Suspended">9</validValue>
      <validValue name="Calculated">B</validValue>
      <validValue name="Restated">D</validValue>
      <validValue name="TradeCorrect">G</validValue>
      <validValue name="TradeCancel">H</validValue>
      <validValue name="PendingMatch">P</validValue>
    </enum>
    <enum name="OrdStatus" encodingType="char" semanticType="char">
      <validValue name="New">0</validValue>
      <validValue name="PartiallyFilled">1</validValue>
      <validValue name="Filled">2</validValue>
      <validValue name="Canceled">4</validValue>
      <validValue name="PendingCancel">6</validValue>
      <validValue name="Rejected">8</validValue>
      <validValue name="PendingNew">A</validValue>
      <validValue name="Expired">C</validValue>
      <validValue name="PendingReplace">E</validValue>
      <validValue name="Suspended">9</validValue>
      <validValue name="Calculated">B</validValue>
    </enum>
    <enum name="CxlRejResponseTo" encodingType="char" semanticType="char">
      <validValue name="OrderCancelRequest">1</validValue>
      <validValue name="OrderCancelReplaceRequest">2</validValue>
    </enum>
    <enum name="ExecAckStatus" encodingType="char" semanticType="char">
      <validValue name="Received">0</validValue>
      <validValue name="Accepted">1</validValue>
      <validValue name="Rejected">2</validValue>
    </enum>
    <enum name="SubscriptionRequestType" encodingType="char" semanticType="char">
      <validValue name="Snapshot">0</validValue>
      <validValue name="SnapshotAndUpdates">1</validValue>
      <validValue name="DisablePreviousSnapshot">2</validValue>
    </enum>
    <enum name="MDUpdateType" encodingType="uint8" semanticType="int">
      <validValue name="FullRefresh">0</validValue>
      <validValue name="IncrementalRefresh">1</validValue>
    </enum>
    <enum name="MDUpdateAction" encodingType="char" semanticType="char">
      <validValue name="New">0</validValue>
      <validValue name="Change">1</validValue>
      <validValue name="Delete">2</validValue>
    </enum>
    <enum name="MDEntryType" encodingType="char" semanticType="char">
      <validValue name="Bid">0</validValue>
      <validValue name="Offer">1</validValue>
      <validValue name="EmptyBook">J</validValue>
      <validValue name="Trade">2</validValue>
      <validValue name="TradingSessionHighPrice">7</validValue>
      <validValue name="TradingSessionLowPrice">8</validValue>
      <validValue name="ImpliedBid">E</validValue>
      <validValue name="ImpliedOffer">F</validValue>
      <validValue name="BestBid">b</validValue>
      <validValue name="BestOffer">o</validValue>
      <validValue name="TradePaid">p</validValue>
      <validValue name="TradeGiven">g</validValue>
    </enum>
    <enum name="SecurityTradingStatus" encodingType="uint8" semanticType="int">
      <validValue name="TradingHalt">2</validValue>
      <validValue name="Resume">3</validValue>
      <validValue name="ReadyToTrade">17</validValue>
    </enum>
    <enum name="QuoteRespType" encodingType="uint8" semanticType="int">
      <validValue name="Hit">1</validValue>
      <validValue name="Counter">2</validValue>
      <validValue name="Expired">3</validValue>
      <validValue name="Cover">4</validValue>
      <validValue name="DoneAway">5</validValue>
      <validValue name="Pass">6</validValue>
      <validValue name="EndTrade">7</validValue>
      <validValue name="TimedOut">8</validValue>
    </enum>
    <enum name="QuoteCancelType" encodingType="uint8" semanticType="int">
      <validValue name="CancelForOneOrMoreSecurities">1</validValue>
      <validValue name="CancelAllQuotes">4</validValue>
      <validValue name="CancelQuoteSpecifiedInQuoteID">5</validValue>
    </enum>
    <enum name="SecurityResponseType" encodingType="uint8" semanticType="int">
      <validValue name="ListOfSecuritiesReturnedPerRequest">4</validValue>
      <validValue name="CannotMatchSelectionCriteria">6</validValue>
    </enum>
    <enum name="TimeInForce" encodingType="char" semanticType="char">
      <validValue name="DAY">0</validValue>
      <validValue name="GTC">1</validValue>
      <validValue name="AMO">2</validValue>
      <validValue name="IOC">3</validValue>
      <validValue name="FOK">4</validValue>
      <validValue name="GTD">6</validValue>
      <validValue name="AMC">7</validValue>
      <validValue name="GFT">A</validValue>
      <validValue name="GFA">B</validValue>
    </enum>
    <enum name="ExecInst" encodingType="char" semanticType="char">
      <validValue name="Suspend">S</validValue>
      <validValue name="Release">q</validValue>
    </enum>
    <enum name="PegOffsetType" encodingType="uint8" semanticType="int">
      <validValue name="Price">0</validValue>
      <validValue name="BasisPoints">1</validValue>
      <validValue name="Ticks">2</validValue>
    </enum>
    <enum name="ExecRestatementReason" encodingType="uint8" semanticType="int">
      <validValue name="GTRenewal">1</validValue>
      <validValue name="VerbalChange">2</validValue>
      <validValue name="RepricingOfOrder">3</validValue>
      <validValue name="BrokerOption">4</validValue>
      <validValue name="PartialDeclineOfOrderQty">5</validValue>
      <validValue name="CancelOnTradingHalt">6</validValue>
      <validValue name="CancelOnSystemFailure">7</validValue>
      <validValue name="Canceled">9</validValue>
      <validValue name="CancelOnConnectionLoss">12</validValue>
      <validValue name="CancelOnLogout">13</validValue>
      <validValue name="Other">99</validValue>
      <validValue name="SuspendedByVenue">100</validValue>
      <validValue name="ReleasedByVenue">101</validValue>
      <validValue name="CancelledForTradePriceViolation">102</validValue>
      <validValue name="CxldSMP">103</validValue>
    </enum>
    <enum name="MDBookType" encodingType="uint8" semanticType="int">
      <validValue name="PriceDepth">2</validValue>
      <validValue name="OrderDepth">3</validValue>
      <validValue name="FullAmount">100</validValue>
    </enum>
    <enum name="SecurityTradingEvent" encodingType="uint8" semanticType="int">
      <validValue name="ValueDateRoll">100</validValue>
    </enum>
    <set name="TradingFlags" encodingType="uint8">
      <choice name="PossDupFlag">0</choice>
      <choice name="IsSynthetic">1</choice>
      <choice name="PossResend">2</choice>
    </set>
    <set name="MDFlags" encodingType="uint8">
      <choice name="IsSnapshot">0</choice>
      <choice name="GapDetected">1</choice>
    </set>
    <set name="QuoteType" encodingType="uint8">
      <choice name="BidIsTradeable">0</choice>
      <choice name="OfferIsTradeable">1</choice>
    </set>
    <set name="RegulatoryBodies" encodingType="uint8">
      <choice name="SEF">0</choice>
      <choice name="EMIR">1</choice>
      <choice name="MiFID">2</choice>
      <choice name="SFTR">3</choice>
      <choice name="MAS">4</choice>
      <choice name="UKMiFID">5</choice>
    </set>
  </types>

  <sbe:message name="Logon" id="1" semanticType="A">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="VenueName" id="21001" type="Id"/>
    <field name="SessionType" id="21002" type="SessionType"/>
    <field name="EncryptMethod" id="98" type="EncryptMethod"/>
    <field name="HeartBtInt" id="108" type="HeartBtInt"/>
    <field name="ResetSeqNumFlag" id="141" type="Boolean" presence="optional"/>
    <field name="NextExpectedMsgSeqNum" id="789" type="SeqNum"/>
    <field name="DefaultApplVerID" id="1137" type="ApplVerID" presence="optional"/>
    <data name="Username" id="553" type="RequiredText"/>
    <data name="Password" id="554" type="RequiredText"/>
    <data name="Text" id="58" type="VarText"/>
    <data name="RawData" id="96" type="VarData"/>
  </sbe:message>
  <sbe:message name="LogonResponse" id="2" semanticType="A">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="EncryptMethod" id="98" type="EncryptMethod"/>
    <field name="HeartBtInt" id="108" type="HeartBtInt"/>
    <field name="ResetSeqNumFlag" id="141" type="Boolean" presence="optional"/>
    <field name="NextExpectedMsgSeqNum" id="789" type="SeqNum"/>
    <field name="DefaultApplVerID" id="1137" type="ApplVerID" presence="optional"/>
    <data name="Username" id="553" type="VarText"/>
  </sbe:message>
  <sbe:message name="Logout" id="3" semanticType="5">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText"/>
    <data name="EncodedText" id="355" type="VarData"/>
  </sbe:message>
  <sbe:message name="LogoutResponse" id="4" semanticType="5">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText"/>
    <data name="EncodedText" id="355" type="VarData"/>
  </sbe:message>
  <sbe:message name="Heartbeat" id="5" semanticType="0">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="TestReqID" id="112" type="VarText"/>
  </sbe:message>
  <sbe:message name="TestRequest" id="6" semanticType="1">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <data name="TestReqID" id="112" type="VarText"/>
  </sbe:message>
  <sbe:message name="SequenceResetGapFill" id="7" semanticType="4">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="GapFillFlag" id="123" type="Boolean" presence="optional"/>
    <field name="NewSeqNo" id="36" type="SeqNum"/>
  </sbe:message>
  <sbe:message name="ErrorReport" id="8" semanticType="U2">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="Subject" id="147" type="Subject"/>
    <data name="Text" id="58" type="VarText"/>
    <data name="EncodedText" id="355" type="VarData"/>
  </sbe:message>
  <sbe:message name="BusinessMessageReject" id="9" semanticType="j">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="RefSeqNum" id="45" type="SeqNum" presence="optional"/>
    <field name="RefMsgType" id="372" type="MsgType"/>
    <field name="BusinessRejectRefID" id="379" type="Id" presence="optional"/>
    <field name="BusinessRejectReason" id="380" type="BusinessRejectReason"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="UserRequest" id="10" semanticType="BE">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="UserRequestID" id="923" type="Id" presence="optional"/>
    <field name="UserRequestType" id="924" type="UserRequestType"/>
    <data name="Username" id="553" type="VarText"/>
    <data name="Password" id="554" type="VarText"/>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="UserNotification" id="11" semanticType="CB">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="UserStatus" id="926" type="UserStatus"/>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MarketDataRequest" id="12" semanticType="V">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="MDReqID" id="262" type="Id"/>
    <field name="SubscriptionRequestType" id="263" type="SubscriptionRequestType" presence="optional"/>
    <field name="MarketDepth" id="264" type="Count" presence="optional"/>
    <field name="MDBookType" id="1021" type="MDBookType" presence="optional"/>
    <field name="MDUpdateType" id="265" type="MDUpdateType" presence="optional"/>
    <field name="AggregatedBook" id="266" type="Boolean" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="SecurityGroup" id="1151" type="Id" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoMDEntryTypes" id="267" dimensionType="groupSizeEncoding">
      <field name="MDEntryType" id="269" type="MDEntryType"/>
    </group>
    <group name="NoUnderlyings" id="711" dimensionType="groupSizeEncoding">
      <field name="UnderlyingQty" id="879" type="Decimal"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MarketDataRequestReject" id="13" semanticType="Y">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="MDReqID" id="262" type="Id"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MarketDataIncrementalRefresh" id="14" semanticType="X">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="MDReqID" id="262" type="Id"/>
    <field name="MDFlags" id="21010" type="MDFlags"/>
    <field name="MDBookType" id="1021" type="MDBookType" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="SecurityGroup" id="1151" type="Id" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoMDEntries" id="268" dimensionType="groupSizeEncoding">
      <field name="MDUpdateAction" id="279" type="MDUpdateAction"/>
      <field name="MDEntryID" id="278" type="Id"/>
      <field name="MDEntryType" id="269" type="MDEntryType" presence="optional"/>
      <field name="MDEntryPx" id="270" type="Decimal" presence="optional"/>
      <field name="MDEntrySize" id="271" type="Decimal" presence="optional"/>
      <group name="NoEntryPassthruFields" id="21026" dimensionType="groupSizeEncoding">
        <data name="EntryPassthruKey" id="21027" type="RequiredText"/>
        <data name="EntryPassthruValue" id="21028" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="SecurityStatus" id="15" semanticType="f">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="SecurityGroup" id="1151" type="Id" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
    <field name="SecurityTradingStatus" id="326" type="SecurityTradingStatus" presence="optional"/>
    <field name="SecurityTradingEvent" id="1174" type="SecurityTradingEvent" presence="optional"/>
    <field name="MinPriceIncrement" id="969" type="Decimal" presence="optional"/>
    <field name="ContractMultiplier" id="231" type="Decimal" presence="optional"/>
    <field name="MinQty" id="110" type="Decimal" presence="optional"/>
    <field name="TradeDate" id="75" type="Date" presence="optional"/>
    <field name="SettlDate" id="64" type="Date" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="HasLegNDFFields" id="21054" dimensionType="optionalEntry">
      <field name="LegMaturityDate" id="611" type="Date"/>
      <field name="LegSettlCurrency" id="675" type="Currency" presence="optional"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="QuoteRequest" id="16" semanticType="R">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <field name="ExpireTime" id="126" type="Timestamp" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoPartyIDs" id="453" dimensionType="groupSizeEncoding">
      <field name="PartyRole" id="452" type="Count"/>
      <field name="PartyID" id="448" type="Id" presence="optional"/>
      <field name="PartyIDSource" id="447" type="Letter" presence="optional"/>
    </group>
    <group name="NoLegs" id="555" dimensionType="requiredGroupSize">
      <field name="LegSecurityType" id="609" type="SecurityType"/>
      <field name="LegSide" id="624" type="Side" presence="optional"/>
      <field name="LegCurrency" id="556" type="Currency" presence="optional"/>
      <field name="LegOrderQty" id="685" type="Decimal" presence="optional"/>
      <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
      <field name="LegSettlDate" id="588" type="Date" presence="optional"/>
      <field name="TimeOptionStartTenor" id="21052" type="Tenor" presence="optional"/>
      <field name="TimeOptionStartDate" id="21053" type="Date" presence="optional"/>
      <field name="LegSymbol" id="600" type="Symbol" presence="optional"/>
      <field name="LegRefID" id="654" type="Id" presence="optional"/>
      <group name="HasLegNDFFields" id="21054" dimensionType="optionalEntry">
        <field name="LegMaturityDate" id="611" type="Date"/>
        <field name="LegSettlCurrency" id="675" type="Currency" presence="optional"/>
      </group>
      <group name="NoLegAllocs" id="670" dimensionType="groupSizeEncoding">
        <field name="LegAllocAccount" id="671" type="Id"/>
        <field name="LegIndividualAllocID" id="672" type="Id" presence="optional"/>
        <field name="LegAllocQty" id="673" type="Decimal" presence="optional"/>
        <group name="NoAllocRegulatoryFields" id="21036" dimensionType="groupSizeEncoding">
          <data name="AllocRegulatoryKey" id="21037" type="RequiredText"/>
          <data name="AllocRegulatoryValue" id="21038" type="VarText"/>
        </group>
        <group name="NoAllocPassthruFields" id="21023" dimensionType="groupSizeEncoding">
          <data name="AllocPassthruKey" id="21024" type="RequiredText"/>
          <data name="AllocPassthruValue" id="21025" type="VarText"/>
        </group>
      </group>
      <group name="NoLegRegulatoryFields" id="21033" dimensionType="groupSizeEncoding">
        <data name="LegRegulatoryKey" id="21034" type="RequiredText"/>
        <data name="LegRegulatoryValue" id="21035" type="VarText"/>
      </group>
      <group name="NoLegPassthruFields" id="21020" dimensionType="groupSizeEncoding">
        <data name="LegPassthruKey" id="21021" type="RequiredText"/>
        <data name="LegPassthruValue" id="21022" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyRegulatoryFields" id="21030" dimensionType="groupSizeEncoding">
      <data name="BodyRegulatoryKey" id="21031" type="RequiredText"/>
      <data name="BodyRegulatoryValue" id="21032" type="VarText"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="QuoteRequestReject" id="17" semanticType="AG">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="QuoteResponse" id="18" semanticType="AJ">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id"/>
    <field name="QuoteRespID" id="693" type="Id" presence="optional"/>
    <field name="QuoteRespType" id="694" type="QuoteRespType" presence="optional"/>
    <field name="QuoteID" id="117" type="Id" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="Quote" id="19" semanticType="S">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id"/>
    <field name="QuoteID" id="117" type="Id"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="QuoteType" id="537" type="QuoteType"/>
    <field name="BidPx" id="132" type="Decimal" presence="optional"/>
    <field name="OfferPx" id="133" type="Decimal" presence="optional"/>
    <field name="BidSize" id="134" type="Decimal" presence="optional"/>
    <field name="OfferSize" id="135" type="Decimal" presence="optional"/>
    <field name="BidSpotRate" id="188" type="Decimal" presence="optional"/>
    <field name="OfferSpotRate" id="190" type="Decimal" presence="optional"/>
    <field name="BidForwardPoints" id="189" type="Decimal" presence="optional"/>
    <field name="OfferForwardPoints" id="191" type="Decimal" presence="optional"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <field name="ValidUntilTime" id="62" type="Timestamp" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoPartyIDs" id="453" dimensionType="groupSizeEncoding">
      <field name="PartyRole" id="452" type="Count"/>
      <field name="PartyID" id="448" type="Id" presence="optional"/>
      <field name="PartyIDSource" id="447" type="Letter" presence="optional"/>
    </group>
    <group name="NoLegs" id="555" dimensionType="groupSizeEncoding">
      <field name="LegSecurityType" id="609" type="SecurityType"/>
      <field name="LegSide" id="624" type="Side" presence="optional"/>
      <field name="LegCurrency" id="556" type="Currency" presence="optional"/>
      <field name="LegOrderQty" id="685" type="Decimal" presence="optional"/>
      <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
      <field name="LegSettlDate" id="588" type="Date" presence="optional"/>
      <field name="TimeOptionStartTenor" id="21052" type="Tenor" presence="optional"/>
      <field name="TimeOptionStartDate" id="21053" type="Date" presence="optional"/>
      <field name="LegSymbol" id="600" type="Symbol" presence="optional"/>
      <field name="LegRefID" id="654" type="Id" presence="optional"/>
      <field name="LegBidPx" id="681" type="Decimal" presence="optional"/>
      <field name="LegOfferPx" id="684" type="Decimal" presence="optional"/>
      <field name="LegBidForwardPoints" id="1067" type="Decimal" presence="optional"/>
      <field name="LegOfferForwardPoints" id="1068" type="Decimal" presence="optional"/>
      <group name="HasLegNDFFields" id="21054" dimensionType="optionalEntry">
        <field name="LegMaturityDate" id="611" type="Date"/>
        <field name="LegSettlCurrency" id="675" type="Currency" presence="optional"/>
      </group>
      <group name="NoLegAllocs" id="670" dimensionType="groupSizeEncoding">
        <field name="LegAllocAccount" id="671" type="Id"/>
        <field name="LegIndividualAllocID" id="672" type="Id" presence="optional"/>
        <field name="LegAllocQty" id="673" type="Decimal" presence="optional"/>
        <group name="NoAllocRegulatoryFields" id="21036" dimensionType="groupSizeEncoding">
          <data name="AllocRegulatoryKey" id="21037" type="RequiredText"/>
          <data name="AllocRegulatoryValue" id="21038" type="VarText"/>
        </group>
      </group>
      <group name="NoLegRegulatoryFields" id="21033" dimensionType="groupSizeEncoding">
        <data name="LegRegulatoryKey" id="21034" type="RequiredText"/>
        <data name="LegRegulatoryValue" id="21035" type="VarText"/>
      </group>
      <group name="NoLegPassthruFields" id="21020" dimensionType="groupSizeEncoding">
        <data name="LegPassthruKey" id="21021" type="RequiredText"/>
        <data name="LegPassthruValue" id="21022" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyRegulatoryFields" id="21030" dimensionType="groupSizeEncoding">
      <data name="BodyRegulatoryKey" id="21031" type="RequiredText"/>
      <data name="BodyRegulatoryValue" id="21032" type="VarText"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MassQuote" id="20" semanticType="i">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id" presence="optional"/>
    <field name="QuoteID" id="117" type="Id"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoQuoteSets" id="296" dimensionType="groupSizeEncoding">
      <field name="QuoteSetID" id="302" type="Id"/>
      <field name="LegSecurityType" id="609" type="SecurityType" presence="optional"/>
      <field name="LegSide" id="624" type="Side" presence="optional"/>
      <field name="LegCurrency" id="556" type="Currency" presence="optional"/>
      <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
      <field name="LegSettlDate" id="588" type="Date" presence="optional"/>
      <group name="NoQuoteEntries" id="295" dimensionType="groupSizeEncoding">
        <field name="QuoteEntryID" id="299" type="Id"/>
        <field name="QuoteType" id="537" type="QuoteType"/>
        <field name="BidPx" id="132" type="Decimal" presence="optional"/>
        <field name="OfferPx" id="133" type="Decimal" presence="optional"/>
        <field name="BidSize" id="134" type="Decimal" presence="optional"/>
        <field name="OfferSize" id="135" type="Decimal" presence="optional"/>
        <field name="ValidUntilTime" id="62" type="Timestamp" presence="optional"/>
        <group name="HasExtendedBidFields" id="21042" dimensionType="optionalEntry">
          <field name="BidSpotRate" id="188" type="Decimal"/>
          <field name="BidForwardPoints" id="189" type="Decimal" presence="optional"/>
        </group>
        <group name="HasExtendedOfferFields" id="21043" dimensionType="optionalEntry">
          <field name="OfferSpotRate" id="190" type="Decimal"/>
          <field name="OfferForwardPoints" id="191" type="Decimal" presence="optional"/>
        </group>
        <group name="NoEntryPassthruFields" id="21026" dimensionType="groupSizeEncoding">
          <data name="EntryPassthruKey" id="21027" type="RequiredText"/>
          <data name="EntryPassthruValue" id="21028" type="VarText"/>
        </group>
      </group>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="QuoteCancel" id="21" semanticType="Z">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id" presence="optional"/>
    <field name="QuoteID" id="117" type="Id" presence="optional"/>
    <field name="QuoteCancelType" id="298" type="QuoteCancelType" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="NewOrderMultileg" id="22" semanticType="AB">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="SecondaryClOrdID" id="526" type="Id" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="SecurityGroup" id="1151" type="Id" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="OrdType" id="40" type="OrdType"/>
    <field name="Price" id="44" type="Decimal" presence="optional"/>
    <field name="QuoteID" id="117" type="Id" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id" presence="optional"/>
    <field name="TimeInForce" id="59" type="TimeInForce" presence="optional"/>
    <field name="ExposureDuration" id="1629" type="Count" presence="optional"/>
    <field name="ExecInst" id="18" type="ExecInst" presence="optional"/>
    <field name="MinQty" id="110" type="Decimal" presence="optional"/>
    <field name="DiscretionOffsetValue" id="389" type="Decimal" presence="optional"/>
    <field name="PegOffsetValue" id="211" type="Decimal" presence="optional"/>
    <field name="PegOffsetType" id="836" type="PegOffsetType" presence="optional"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <field name="HandlInst" id="21" type="HandlInst" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="HasExtendedOrderFields" id="21041" dimensionType="optionalEntry">
      <field name="EffectiveTime" id="168" type="Timestamp"/>
      <field name="ExpireTime" id="126" type="Timestamp" presence="optional"/>
      <field name="StopPx" id="99" type="Decimal" presence="optional"/>
      <field name="MaxShow" id="210" type="Decimal" presence="optional"/>
    </group>
    <group name="NoStrategyParameters" id="957" dimensionType="groupSizeEncoding">
      <field name="StrategyParameterName" id="958" type="Id"/>
      <field name="StrategyParameterType" id="959" type="Count" presence="optional"/>
      <data name="StrategyParameterValue" id="960" type="VarText"/>
    </group>
    <group name="NoPartyIDs" id="453" dimensionType="groupSizeEncoding">
      <field name="PartyRole" id="452" type="Count"/>
      <field name="PartyID" id="448" type="Id" presence="optional"/>
      <field name="PartyIDSource" id="447" type="Letter" presence="optional"/>
    </group>
    <group name="NoLegs" id="555" dimensionType="requiredGroupSize">
      <field name="LegSecurityType" id="609" type="SecurityType"/>
      <field name="LegSide" id="624" type="Side"/>
      <field name="LegCurrency" id="556" type="Currency" presence="optional"/>
      <field name="LegOrderQty" id="685" type="Decimal"/>
      <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
      <field name="LegSettlDate" id="588" type="Date" presence="optional"/>
      <field name="TimeOptionStartTenor" id="21052" type="Tenor" presence="optional"/>
      <field name="TimeOptionStartDate" id="21053" type="Date" presence="optional"/>
      <field name="LegSymbol" id="600" type="Symbol" presence="optional"/>
      <field name="LegRefID" id="654" type="Id" presence="optional"/>
      <field name="LegPrice" id="566" type="Decimal" presence="optional"/>
      <group name="HasLegNDFFields" id="21054" dimensionType="optionalEntry">
        <field name="LegMaturityDate" id="611" type="Date"/>
        <field name="LegSettlCurrency" id="675" type="Currency" presence="optional"/>
      </group>
      <group name="NoLegAllocs" id="670" dimensionType="groupSizeEncoding">
        <field name="LegAllocAccount" id="671" type="Id"/>
        <field name="LegIndividualAllocID" id="672" type="Id" presence="optional"/>
        <field name="LegAllocQty" id="673" type="Decimal" presence="optional"/>
        <group name="NoAllocRegulatoryFields" id="21036" dimensionType="groupSizeEncoding">
          <data name="AllocRegulatoryKey" id="21037" type="RequiredText"/>
          <data name="AllocRegulatoryValue" id="21038" type="VarText"/>
        </group>
        <group name="NoAllocPassthruFields" id="21023" dimensionType="groupSizeEncoding">
          <data name="AllocPassthruKey" id="21024" type="RequiredText"/>
          <data name="AllocPassthruValue" id="21025" type="VarText"/>
        </group>
      </group>
      <group name="NoLegRegulatoryFields" id="21033" dimensionType="groupSizeEncoding">
        <data name="LegRegulatoryKey" id="21034" type="RequiredText"/>
        <data name="LegRegulatoryValue" id="21035" type="VarText"/>
      </group>
      <group name="NoLegPassthruFields" id="21020" dimensionType="groupSizeEncoding">
        <data name="LegPassthruKey" id="21021" type="RequiredText"/>
        <data name="LegPassthruValue" id="21022" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyRegulatoryFields" id="21030" dimensionType="groupSizeEncoding">
      <data name="BodyRegulatoryKey" id="21031" type="RequiredText"/>
      <data name="BodyRegulatoryValue" id="21032" type="VarText"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MultilegOrderCancelReplaceRequest" id="23" semanticType="AC">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="OrigClOrdID" id="41" type="Id"/>
    <field name="OrderID" id="37" type="Id" presence="optional"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="SecondaryClOrdID" id="526" type="Id" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="SecurityGroup" id="1151" type="Id" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="OrdType" id="40" type="OrdType"/>
    <field name="Price" id="44" type="Decimal" presence="optional"/>
    <field name="QuoteID" id="117" type="Id" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id" presence="optional"/>
    <field name="TimeInForce" id="59" type="TimeInForce" presence="optional"/>
    <field name="ExposureDuration" id="1629" type="Count" presence="optional"/>
    <field name="ExecInst" id="18" type="ExecInst" presence="optional"/>
    <field name="MinQty" id="110" type="Decimal" presence="optional"/>
    <field name="DiscretionOffsetValue" id="389" type="Decimal" presence="optional"/>
    <field name="PegOffsetValue" id="211" type="Decimal" presence="optional"/>
    <field name="PegOffsetType" id="836" type="PegOffsetType" presence="optional"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <field name="HandlInst" id="21" type="HandlInst" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="HasExtendedOrderFields" id="21041" dimensionType="optionalEntry">
      <field name="EffectiveTime" id="168" type="Timestamp"/>
      <field name="ExpireTime" id="126" type="Timestamp" presence="optional"/>
      <field name="StopPx" id="99" type="Decimal" presence="optional"/>
      <field name="MaxShow" id="210" type="Decimal" presence="optional"/>
    </group>
    <group name="NoStrategyParameters" id="957" dimensionType="groupSizeEncoding">
      <field name="StrategyParameterName" id="958" type="Id"/>
      <field name="StrategyParameterType" id="959" type="Count" presence="optional"/>
      <data name="StrategyParameterValue" id="960" type="VarText"/>
    </group>
    <group name="NoPartyIDs" id="453" dimensionType="groupSizeEncoding">
      <field name="PartyRole" id="452" type="Count"/>
      <field name="PartyID" id="448" type="Id" presence="optional"/>
      <field name="PartyIDSource" id="447" type="Letter" presence="optional"/>
    </group>
    <group name="NoLegs" id="555" dimensionType="requiredGroupSize">
      <field name="LegSecurityType" id="609" type="SecurityType"/>
      <field name="LegSide" id="624" type="Side"/>
      <field name="LegCurrency" id="556" type="Currency" presence="optional"/>
      <field name="LegOrderQty" id="685" type="Decimal"/>
      <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
      <field name="LegSettlDate" id="588" type="Date" presence="optional"/>
      <field name="TimeOptionStartTenor" id="21052" type="Tenor" presence="optional"/>
      <field name="TimeOptionStartDate" id="21053" type="Date" presence="optional"/>
      <field name="LegSymbol" id="600" type="Symbol" presence="optional"/>
      <field name="LegRefID" id="654" type="Id" presence="optional"/>
      <field name="LegPrice" id="566" type="Decimal" presence="optional"/>
      <group name="HasLegNDFFields" id="21054" dimensionType="optionalEntry">
        <field name="LegMaturityDate" id="611" type="Date"/>
        <field name="LegSettlCurrency" id="675" type="Currency" presence="optional"/>
      </group>
      <group name="NoLegAllocs" id="670" dimensionType="groupSizeEncoding">
        <field name="LegAllocAccount" id="671" type="Id"/>
        <field name="LegIndividualAllocID" id="672" type="Id" presence="optional"/>
        <field name="LegAllocQty" id="673" type="Decimal" presence="optional"/>
        <group name="NoAllocRegulatoryFields" id="21036" dimensionType="groupSizeEncoding">
          <data name="AllocRegulatoryKey" id="21037" type="RequiredText"/>
          <data name="AllocRegulatoryValue" id="21038" type="VarText"/>
        </group>
        <group name="NoAllocPassthruFields" id="21023" dimensionType="groupSizeEncoding">
          <data name="AllocPassthruKey" id="21024" type="RequiredText"/>
          <data name="AllocPassthruValue" id="21025" type="VarText"/>
        </group>
      </group>
      <group name="NoLegRegulatoryFields" id="21033" dimensionType="groupSizeEncoding">
        <data name="LegRegulatoryKey" id="21034" type="RequiredText"/>
        <data name="LegRegulatoryValue" id="21035" type="VarText"/>
      </group>
      <group name="NoLegPassthruFields" id="21020" dimensionType="groupSizeEncoding">
        <data name="LegPassthruKey" id="21021" type="RequiredText"/>
        <data name="LegPassthruValue" id="21022" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyRegulatoryFields" id="21030" dimensionType="groupSizeEncoding">
      <data name="BodyRegulatoryKey" id="21031" type="RequiredText"/>
      <data name="BodyRegulatoryValue" id="21032" type="VarText"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="OrderCancelRequest" id="24" semanticType="F">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="OrigClOrdID" id="41" type="Id"/>
    <field name="OrderID" id="37" type="Id" presence="optional"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoPartyIDs" id="453" dimensionType="groupSizeEncoding">
      <field name="PartyRole" id="452" type="Count"/>
      <field name="PartyID" id="448" type="Id" presence="optional"/>
      <field name="PartyIDSource" id="447" type="Letter" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="OrderCancelReject" id="25" semanticType="9">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="OrderID" id="37" type="Id" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="OrigClOrdID" id="41" type="Id" presence="optional"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="OrdStatus" id="39" type="OrdStatus"/>
    <field name="CxlRejResponseTo" id="434" type="CxlRejResponseTo" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="ExecutionReport" id="26" semanticType="8">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="OrderID" id="37" type="Id" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="OrigClOrdID" id="41" type="Id" presence="optional"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="SecondaryClOrdID" id="526" type="Id" presence="optional"/>
    <field name="ExecID" id="17" type="Id"/>
    <field name="ExecRefID" id="19" type="Id" presence="optional"/>
    <field name="ExecType" id="150" type="ExecType" presence="optional"/>
    <field name="OrdStatus" id="39" type="OrdStatus" presence="optional"/>
    <field name="ExecRestatementReason" id="378" type="ExecRestatementReason" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="SecurityGroup" id="1151" type="Id" presence="optional"/>
    <field name="RegulatoryBodies" id="20021" type="RegulatoryBodies"/>
    <field name="OrdType" id="40" type="OrdType" presence="optional"/>
    <field name="Price" id="44" type="Decimal" presence="optional"/>
    <field name="QuoteID" id="117" type="Id" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id" presence="optional"/>
    <field name="TimeInForce" id="59" type="TimeInForce" presence="optional"/>
    <field name="ExposureDuration" id="1629" type="Count" presence="optional"/>
    <field name="ExecInst" id="18" type="ExecInst" presence="optional"/>
    <field name="MinQty" id="110" type="Decimal" presence="optional"/>
    <field name="DiscretionOffsetValue" id="389" type="Decimal" presence="optional"/>
    <field name="PegOffsetValue" id="211" type="Decimal" presence="optional"/>
    <field name="PegOffsetType" id="836" type="PegOffsetType" presence="optional"/>
    <field name="Account" id="1" type="Id" presence="optional"/>
    <field name="LastSpotRate" id="194" type="Decimal" presence="optional"/>
    <field name="TradeDate" id="75" type="Date" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="HasExtendedOrderFields" id="21041" dimensionType="optionalEntry">
      <field name="EffectiveTime" id="168" type="Timestamp"/>
      <field name="ExpireTime" id="126" type="Timestamp" presence="optional"/>
      <field name="StopPx" id="99" type="Decimal" presence="optional"/>
      <field name="MaxShow" id="210" type="Decimal" presence="optional"/>
    </group>
    <group name="NoStrategyParameters" id="957" dimensionType="groupSizeEncoding">
      <field name="StrategyParameterName" id="958" type="Id"/>
      <field name="StrategyParameterType" id="959" type="Count" presence="optional"/>
      <data name="StrategyParameterValue" id="960" type="VarText"/>
    </group>
    <group name="NoPartyIDs" id="453" dimensionType="groupSizeEncoding">
      <field name="PartyRole" id="452" type="Count"/>
      <field name="PartyID" id="448" type="Id" presence="optional"/>
      <field name="PartyIDSource" id="447" type="Letter" presence="optional"/>
    </group>
    <group name="NoLegs" id="555" dimensionType="groupSizeEncoding">
      <field name="LegSecurityType" id="609" type="SecurityType"/>
      <field name="LegSide" id="624" type="Side" presence="optional"/>
      <field name="LegCurrency" id="556" type="Currency" presence="optional"/>
      <field name="LegOrderQty" id="685" type="Decimal" presence="optional"/>
      <field name="LegSettlType" id="587" type="Tenor" presence="optional"/>
      <field name="LegSettlDate" id="588" type="Date" presence="optional"/>
      <field name="TimeOptionStartTenor" id="21052" type="Tenor" presence="optional"/>
      <field name="TimeOptionStartDate" id="21053" type="Date" presence="optional"/>
      <field name="LegSymbol" id="600" type="Symbol" presence="optional"/>
      <field name="LegRefID" id="654" type="Id" presence="optional"/>
      <field name="LegPrice" id="566" type="Decimal" presence="optional"/>
      <field name="LegLastQty" id="1418" type="Decimal" presence="optional"/>
      <field name="LegLastPx" id="637" type="Decimal" presence="optional"/>
      <field name="LegLastForwardPoints" id="1073" type="Decimal" presence="optional"/>
      <field name="LegCumQty" id="21005" type="Decimal" presence="optional"/>
      <field name="LegLeavesQty" id="21006" type="Decimal" presence="optional"/>
      <field name="LegAvgPx" id="21050" type="Decimal" presence="optional"/>
      <field name="LegCalculatedCcyLastQty" id="1074" type="Decimal" presence="optional"/>
      <group name="HasLegNDFFields" id="21054" dimensionType="optionalEntry">
        <field name="LegMaturityDate" id="611" type="Date"/>
        <field name="LegSettlCurrency" id="675" type="Currency" presence="optional"/>
      </group>
      <group name="NoLegAllocs" id="670" dimensionType="groupSizeEncoding">
        <field name="LegAllocAccount" id="671" type="Id"/>
        <field name="LegIndividualAllocID" id="672" type="Id" presence="optional"/>
        <field name="LegAllocQty" id="673" type="Decimal" presence="optional"/>
        <field name="LegAllocCalculatedCcyQty" id="21051" type="Decimal" presence="optional"/>
        <group name="NoAllocRegulatoryFields" id="21036" dimensionType="groupSizeEncoding">
          <data name="AllocRegulatoryKey" id="21037" type="RequiredText"/>
          <data name="AllocRegulatoryValue" id="21038" type="VarText"/>
        </group>
        <group name="NoAllocPassthruFields" id="21023" dimensionType="groupSizeEncoding">
          <data name="AllocPassthruKey" id="21024" type="RequiredText"/>
          <data name="AllocPassthruValue" id="21025" type="VarText"/>
        </group>
      </group>
      <group name="NoLegRegulatoryFields" id="21033" dimensionType="groupSizeEncoding">
        <data name="LegRegulatoryKey" id="21034" type="RequiredText"/>
        <data name="LegRegulatoryValue" id="21035" type="VarText"/>
      </group>
      <group name="NoLegPassthruFields" id="21020" dimensionType="groupSizeEncoding">
        <data name="LegPassthruKey" id="21021" type="RequiredText"/>
        <data name="LegPassthruValue" id="21022" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyRegulatoryFields" id="21030" dimensionType="groupSizeEncoding">
      <data name="BodyRegulatoryKey" id="21031" type="RequiredText"/>
      <data name="BodyRegulatoryValue" id="21032" type="VarText"/>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="ExecutionAck" id="27" semanticType="BN">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="OrderID" id="37" type="Id" presence="optional"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="ExecID" id="17" type="Id" presence="optional"/>
    <field name="ExecAckStatus" id="1036" type="ExecAckStatus" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <group name="NoLegs" id="555" dimensionType="groupSizeEncoding">
      <field name="LegSecurityType" id="609" type="SecurityType"/>
      <field name="LegSide" id="624" type="Side" presence="optional"/>
      <field name="LegOrderQty" id="685" type="Decimal" presence="optional"/>
      <field name="LegLastQty" id="1418" type="Decimal" presence="optional"/>
      <field name="LegLastPx" id="637" type="Decimal" presence="optional"/>
      <group name="NoLegPassthruFields" id="21020" dimensionType="groupSizeEncoding">
        <data name="LegPassthruKey" id="21021" type="RequiredText"/>
        <data name="LegPassthruValue" id="21022" type="VarText"/>
      </group>
    </group>
    <group name="NoBodyPassthruFields" id="20073" dimensionType="groupSizeEncoding">
      <data name="BodyPassthruKey" id="20074" type="RequiredText"/>
      <data name="BodyPassthruValue" id="20075" type="VarText"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="OrderTimeout" id="28" semanticType="OT">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <field name="ClOrdID" id="11" type="Id"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <field name="QuoteID" id="117" type="Id" presence="optional"/>
    <field name="QuoteReqID" id="131" type="Id" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="SecurityDefinitionRequest" id="29" semanticType="c">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="SecurityReqID" id="320" type="Id" presence="optional"/>
    <field name="SecurityRequestType" id="321" type="Count" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="SecurityDefinition" id="30" semanticType="d">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="SecurityReqID" id="320" type="Id" presence="optional"/>
    <field name="SecurityResponseID" id="322" type="Id" presence="optional"/>
    <field name="SecurityResponseType" id="323" type="SecurityResponseType" presence="optional"/>
    <field name="Symbol" id="55" type="Symbol" presence="optional"/>
    <field name="SecurityType" id="167" type="SecurityType" presence="optional"/>
    <field name="Currency" id="15" type="Currency" presence="optional"/>
    <field name="MinPriceIncrement" id="969" type="Decimal" presence="optional"/>
    <field name="MaxTradeVol" id="1140" type="Decimal" presence="optional"/>
    <field name="SettlDate" id="64" type="Date" presence="optional"/>
    <field name="LastFragment" id="893" type="Boolean" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MarketDefinitionRequest" id="31" semanticType="BT">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="MarketReqID" id="1393" type="Id" presence="optional"/>
    <field name="SubscriptionRequestType" id="263" type="SubscriptionRequestType" presence="optional"/>
    <field name="MarketID" id="1301" type="Id" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="MarketDefinition" id="32" semanticType="BU">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="MarketReportID" id="1394" type="Id" presence="optional"/>
    <field name="MarketReqID" id="1393" type="Id" presence="optional"/>
    <field name="MarketID" id="1301" type="Id" presence="optional"/>
    <field name="MarketSegmentDesc" id="1396" type="Id" presence="optional"/>
    <field name="MaxTradeVol" id="1140" type="Decimal" presence="optional"/>
    <field name="TransactTime" id="60" type="Timestamp" presence="optional"/>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
  <sbe:message name="EndMarker" id="33" semanticType="U3">
    <field name="TradingFlags" id="20004" type="TradingFlags"/>
    <field name="OrigSendingTime" id="122" type="Timestamp" presence="optional"/>
    <field name="RefMsgType" id="372" type="MsgType" presence="optional"/>
    <field name="LinkID" id="21040" type="Id" presence="optional"/>
    <group name="NoHops" id="627" dimensionType="groupSizeEncoding">
      <field name="HopRefID" id="630" type="SeqNum"/>
      <field name="HopSendingTime" id="629" type="Timestamp" presence="optional"/>
      <field name="HopNetworkTime" id="21011" type="Timestamp" presence="optional"/>
      <field name="HopArrivalTime" id="21012" type="Timestamp" presence="optional"/>
    </group>
    <data name="Text" id="58" type="VarText"/>
  </sbe:message>
</sbe:messageSchema>
