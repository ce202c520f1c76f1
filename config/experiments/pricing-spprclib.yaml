title: Pricing routes in SPPRCLIB
family: spprclib
solvers: [pricer]
limits: {seconds: 60}
quick: {cases: {P-n50-k7-92: {path: spprclib/P-n50-k7-92.sppcc.gz}}}
cases:
  A-n54-k7-149: {path: spprclib/A-n54-k7-149.sppcc.gz}
  A-n60-k9-57: {path: spprclib/A-n60-k9-57.sppcc.gz}
  A-n61-k9-80: {path: spprclib/A-n61-k9-80.sppcc.gz}
  A-n62-k8-99: {path: spprclib/A-n62-k8-99.sppcc.gz}
  A-n63-k9-157: {path: spprclib/A-n63-k9-157.sppcc.gz}
  A-n63-k10-44: {path: spprclib/A-n63-k10-44.sppcc.gz}
  A-n64-k9-45: {path: spprclib/A-n64-k9-45.sppcc.gz}
  A-n65-k9-10: {path: spprclib/A-n65-k9-10.sppcc.gz}
  A-n69-k9-42: {path: spprclib/A-n69-k9-42.sppcc.gz}
  A-n80-k10-14: {path: spprclib/A-n80-k10-14.sppcc.gz}
  B-n45-k6-54: {path: spprclib/B-n45-k6-54.sppcc.gz}
  B-n50-k8-40: {path: spprclib/B-n50-k8-40.sppcc.gz}
  B-n52-k7-15: {path: spprclib/B-n52-k7-15.sppcc.gz}
  B-n57-k7-20: {path: spprclib/B-n57-k7-20.sppcc.gz}
  B-n66-k9-50: {path: spprclib/B-n66-k9-50.sppcc.gz}
  B-n67-k10-26: {path: spprclib/B-n67-k10-26.sppcc.gz}
  B-n68-k9-65: {path: spprclib/B-n68-k9-65.sppcc.gz}
  B-n78-k10-70: {path: spprclib/B-n78-k10-70.sppcc.gz}
  E-n76-k7-44: {path: spprclib/E-n76-k7-44.sppcc.gz}
  E-n76-k10-72: {path: spprclib/E-n76-k10-72.sppcc.gz}
  E-n76-k14-102: {path: spprclib/E-n76-k14-102.sppcc.gz}
  E-n76-k15-40: {path: spprclib/E-n76-k15-40.sppcc.gz}
  E-n101-k8-291: {path: spprclib/E-n101-k8-291.sppcc.gz}
  E-n101-k14-158: {path: spprclib/E-n101-k14-158.sppcc.gz}
  G-n262-k25-316: {path: spprclib/G-n262-k25-316.sppcc.gz}
  M-n101-k10-97: {path: spprclib/M-n101-k10-97.sppcc.gz}
  M-n121-k7-260: {path: spprclib/M-n121-k7-260.sppcc.gz}
  M-n151-k12-15: {path: spprclib/M-n151-k12-15.sppcc.gz}
  M-n200-k16-143: {path: spprclib/M-n200-k16-143.sppcc.gz}
  M-n200-k17-12: {path: spprclib/M-n200-k17-12.sppcc.gz}
  P-n50-k7-92: {path: spprclib/P-n50-k7-92.sppcc.gz}
  P-n50-k8-19: {path: spprclib/P-n50-k8-19.sppcc.gz}
  P-n50-k10-24: {path: spprclib/P-n50-k10-24.sppcc.gz}
  P-n51-k10-30: {path: spprclib/P-n51-k10-30.sppcc.gz}
  P-n55-k7-116: {path: spprclib/P-n55-k7-116.sppcc.gz}
  P-n55-k8-260: {path: spprclib/P-n55-k8-260.sppcc.gz}
  P-n55-k10-44: {path: spprclib/P-n55-k10-44.sppcc.gz}
  P-n55-k15-88: {path: spprclib/P-n55-k15-88.sppcc.gz}
  P-n60-k10-24: {path: spprclib/P-n60-k10-24.sppcc.gz}
  P-n60-k15-8: {path: spprclib/P-n60-k15-8.sppcc.gz}
  P-n65-k10-102: {path: spprclib/P-n65-k10-102.sppcc.gz}
  P-n70-k10-12: {path: spprclib/P-n70-k10-12.sppcc.gz}
  P-n76-k4-41: {path: spprclib/P-n76-k4-41.sppcc.gz}
  P-n76-k5-16: {path: spprclib/P-n76-k5-16.sppcc.gz}
  P-n101-k4-174: {path: spprclib/P-n101-k4-174.sppcc.gz}
public_data:
  spprclib/A-n54-k7-149.sppcc.gz:
    source: &source SPPRCLIB by Jepsen, Petersen and Spoorendonk, as in github.com/spoorendonk/cptp; gzip each file
    sha256: '577cc78a4c1b069059da5067e70b41bb29c4db660e25dcbcd986ae1fc4035443'
    unpacked_sha256: '4f175f9660cee6a17ec166de0da5775fb76b47118aded361342445924de3ea85'
  spprclib/A-n60-k9-57.sppcc.gz:
    source: *source
    sha256: '2e0049a7f8a67e7b3d143a5b0142ae620c534051f0052d4c47cf1829717611b8'
    unpacked_sha256: '0f106f357e370ca66c6fb7b78cf1e2d7bfe7f51e131010e1e54db9b1f9c6af86'
  spprclib/A-n61-k9-80.sppcc.gz:
    source: *source
    sha256: '5d6bc9b593a11a7bc3e35d325ee3439fbd8b7d4c1f0fa0dde7d1664d52bfc3e8'
    unpacked_sha256: '4c3b25063a70798556971a2818a229122e14f6dafac534e6c2d32482314688f6'
  spprclib/A-n62-k8-99.sppcc.gz:
    source: *source
    sha256: 'a3f4d1c5694c40e4d6960fb3743f760be056f8526ac355f46de2b03ef05c090f'
    unpacked_sha256: '82136fc9d1a87803835158a2065a4d07821fe4a7f84063a3d10adcfc845e2274'
  spprclib/A-n63-k9-157.sppcc.gz:
    source: *source
    sha256: '0ad16b0e273ebd56acca463db09a78af3daabbe1f534c7a37354a0f2a1d545fa'
    unpacked_sha256: 'e80a4831383064dc56cc9d698be40770473566c689040c9b731179fad2b77b5e'
  spprclib/A-n63-k10-44.sppcc.gz:
    source: *source
    sha256: '8521be254a8e2361ca03b1abd7ae979b709f03ac1f29ad463916fb3563872256'
    unpacked_sha256: '83954ef01f49e7f7c5bcaf800bf3ec35f59fc361b248dfed7beeedd8595ddccc'
  spprclib/A-n64-k9-45.sppcc.gz:
    source: *source
    sha256: 'fa764104ca9ebc7dbf5e8a18d73c4d6f6db10a878d62c15cf3469decd5e3497e'
    unpacked_sha256: 'b12c3e330ff2296761ace628ba3d1629fc87f04cd5253573ff8554cc4c88c7bf'
  spprclib/A-n65-k9-10.sppcc.gz:
    source: *source
    sha256: '316444b664fb73fcfd3a5365c0ab57b13981b8354b2f104552bd4f602745481e'
    unpacked_sha256: '86c341ad1bbc8767728ce99df4058e287ddebee4d2ad1192277c987f78fed382'
  spprclib/A-n69-k9-42.sppcc.gz:
    source: *source
    sha256: 'ffc7be5ff5d1c4b5a2f827ecbc62e3403dafddf74948d2ba5ba6071fd4071de3'
    unpacked_sha256: 'f8de772fa0708414ac7f42cf221a1ac74a9b978ed4635613a7f4f2d0b8e10cb9'
  spprclib/A-n80-k10-14.sppcc.gz:
    source: *source
    sha256: '222681546c1351d29264629aa15146058c0ed4357226ad07c09fc65fe9fddd93'
    unpacked_sha256: '7dbec6d2091c642e87675b637ce85f67c2adde63cace832ec5e988e338321023'
  spprclib/B-n45-k6-54.sppcc.gz:
    source: *source
    sha256: 'a779749e12728060e298f97a926d982a51732af9b43b0d665d8bf938d3fbbafc'
    unpacked_sha256: 'a50a89dd2778c69ad944b320920eb307ba1462718ad6a9575db449e09a34a462'
  spprclib/B-n50-k8-40.sppcc.gz:
    source: *source
    sha256: '69176e94c291d58ae1dd794c2370bfcbed29572b0563c5b21711642ef1d9f017'
    unpacked_sha256: '554e238856be2038cbade98912a51b28c13ebec2892ff2003bb8cbc1a47602b1'
  spprclib/B-n52-k7-15.sppcc.gz:
    source: *source
    sha256: '6596bcb748af72cf60bac1741c102069176322f0fb11db9cd1a85d300e4e3ebf'
    unpacked_sha256: 'dbf5a4810c6b231c4544edd7a7e38f4163bdfd56c29a90db20fe22a6091d85dd'
  spprclib/B-n57-k7-20.sppcc.gz:
    source: *source
    sha256: '4e0b1bf1b9052b75b709139cc001bb38c94a756cde3c05d4c07a62cf12851f57'
    unpacked_sha256: '872e90ff583c5b9932cd42a321476d3347a1b9e3556c1cc034c7c6913760bbca'
  spprclib/B-n66-k9-50.sppcc.gz:
    source: *source
    sha256: '379ad8449d88476e12521bf2daa80b4d22645a662c2186922122ca35c20ce439'
    unpacked_sha256: '2a4bf3178529995b84e9e83fd2bb7cc13b7dd7b2beb4b4aa95e8ea4ce372f387'
  spprclib/B-n67-k10-26.sppcc.gz:
    source: *source
    sha256: '4d462dce45f4c82acfd40e3c952d81f6750de4b6c823859ef8dd3ae7c96e4455'
    unpacked_sha256: 'f6a059eb2532e374829199d0343447b3f992deb2485219e153d62f3918705e55'
  spprclib/B-n68-k9-65.sppcc.gz:
    source: *source
    sha256: '1b8fbc2999cb830a0723ea0f5c85336645c471f1cfd3f405b6b12829a99ebc8b'
    unpacked_sha256: 'a46322319cc855f2612a8cd2bc221b26df4941a986c5e67e02bb87d4078842d8'
  spprclib/B-n78-k10-70.sppcc.gz:
    source: *source
    sha256: 'b0d87747dbacc8bd94eeb3aadde12826a1bc85b8316d67941c07216269bedcef'
    unpacked_sha256: '31db9e0575fd4ead238df980bc6d9c780f852c953c45d568ce834baac603d048'
  spprclib/E-n76-k7-44.sppcc.gz:
    source: *source
    sha256: 'c7ca902de04bd6fc241ef30dcfc72f8c6c6e5ae97eeb511b56ea13d55b69769c'
    unpacked_sha256: '155f3aabda41f8b5976ac9aaec092fcf48266c631d9a71f2d7031a42ccecf0d9'
  spprclib/E-n76-k10-72.sppcc.gz:
    source: *source
    sha256: '13f145bf0546ace8908bc12ebb1f6293af26196caae6eed955cfdaf5d0e58f5a'
    unpacked_sha256: '5de22f610813b674217b5c77254bb8b691a24050dd3caf224729192d3a65dd8d'
  spprclib/E-n76-k14-102.sppcc.gz:
    source: *source
    sha256: '9bcc97d938d7b92a5d9de6877a50df6e0d7175ff460911239383992d365b2867'
    unpacked_sha256: '317cb5efafd41715479278b364f2f966fc5f0454ec89e6e14425bb1ceb4da5d2'
  spprclib/E-n76-k15-40.sppcc.gz:
    source: *source
    sha256: 'b31a38d6f056a6bebe84cf69c35914cdc3139c9f9345de09dc0b47d9cdd14ee7'
    unpacked_sha256: '52617ca922eca463642c03d8d9bb2d92ff33d372c8e6ed5ce67f21029e2cb699'
  spprclib/E-n101-k8-291.sppcc.gz:
    source: *source
    sha256: 'a9a3e452ee6d72c7d2f2892352e69f727c1870bb780b0bc04bd60915883e9133'
    unpacked_sha256: '84229fcc283e2473cdcc78bb06fa96897dcd2b16e4e28cfbc4f2c2284de6d58e'
  spprclib/E-n101-k14-158.sppcc.gz:
    source: *source
    sha256: 'dfdfeb8a35045d0f644225d6c3d863ea2c3a4a95fd2f69a6d81fd6cd89585760'
    unpacked_sha256: '9c1466e6d0da0328008ab799d1812b21e45884e60a5e94638e3f23e4bf1e5555'
  spprclib/G-n262-k25-316.sppcc.gz:
    source: *source
    sha256: 'bca5f121e3b0c02d93ad866d21ac92280734b736e2edcdc8539d087b3ad249ae'
    unpacked_sha256: 'd4701001ad6e93c3014e258fd7fccb2211c63809d501c43c571a118bfed2d4f4'
  spprclib/M-n101-k10-97.sppcc.gz:
    source: *source
    sha256: '3032d060f0037c2996445c090e848ab8c0e93b5866db4066508816d4d8f27297'
    unpacked_sha256: '4e33b52578176e5fd720f8fad4a654f3cd2ec4ceaaf3ccc9f0622b0ba19d08a0'
  spprclib/M-n121-k7-260.sppcc.gz:
    source: *source
    sha256: '31f6bd81b040953f16568cb6fc77cc2466f29039a6d772afd41edea79e29d310'
    unpacked_sha256: '49510b512bc4d97082e61cd893350238733c145d59407075679645d8069671ef'
  spprclib/M-n151-k12-15.sppcc.gz:
    source: *source
    sha256: '035eee181b451df519ce5a724728e5012e2662cdc6a5774db08138093eaf0dda'
    unpacked_sha256: 'acb945b9e14899af76296412361559419b2ab4b5cddbd65a7834be8a39e196cc'
  spprclib/M-n200-k16-143.sppcc.gz:
    source: *source
    sha256: 'c2d6fe9e739392cfc1f7226e9255227270e55b59586adb96b2ed71a05912d560'
    unpacked_sha256: '4a93c510b7ead9086e2aed2169cfb9accdce3be1b63e8900cdef495e5940c9a1'
  spprclib/M-n200-k17-12.sppcc.gz:
    source: *source
    sha256: '9afddadef3f591c9b64cb079517db821ebde548193ffb5a4a4ac1abf803f9ea3'
    unpacked_sha256: '851d3b64b04c9247527d428db8bcd2a03134bc719254d023e80c6046bc1a550a'
  spprclib/P-n50-k7-92.sppcc.gz:
    source: *source
    sha256: 'db9fbb3986039e2809b84312b43c409cf53e611d1b7cd6b01246773654c79375'
    unpacked_sha256: '4621af65051e3e889e235b062ff417988b49abd54f00fe8fb976861df562abc2'
  spprclib/P-n50-k8-19.sppcc.gz:
    source: *source
    sha256: '23fda5c549db25968be3b81a22150d7d4900a23eddb7c23aeae19800781b9e7a'
    unpacked_sha256: '3ba4244ed8d56e2d0fbd9c98d26e6207ee4991eecab520c58928b9be54b409ca'
  spprclib/P-n50-k10-24.sppcc.gz:
    source: *source
    sha256: 'dbf7450474477c25df6b6c6b355eb6256b68e37475f8940338598b2af67a3200'
    unpacked_sha256: '8be8b80a4f345025c52b623f35f147917216a6c4958da4bc744a604d2427f677'
  spprclib/P-n51-k10-30.sppcc.gz:
    source: *source
    sha256: 'd0a6e26b56443a9fe697b2205e24963b161c6363318483518b7764568deb7f97'
    unpacked_sha256: '74caa9b62d56049874f1c8abbc88201b7aaf08cc92897f70ea235f6e0633636f'
  spprclib/P-n55-k7-116.sppcc.gz:
    source: *source
    sha256: '29f0eb10e2900a358d6879266e0f6238338bdf67e9a2efab0caa6474d4f812bf'
    unpacked_sha256: '672c366d147dee43706536c1cb5b4aa9fff3cd6e2e37d85121736520488a50dc'
  spprclib/P-n55-k8-260.sppcc.gz:
    source: *source
    sha256: 'b6e37499fd20bebbd3194d47856adb2075b2e707e825d2c7787ed2d14cb1e9f0'
    unpacked_sha256: 'b6cd1256376ce7ad517dc6b774266200aa12d4b0440134633a9330a54224bf16'
  spprclib/P-n55-k10-44.sppcc.gz:
    source: *source
    sha256: '26e792a869fe021eb0f2fd548567bd67fd7399cdaf9c6114c7142ffc30b3b9a0'
    unpacked_sha256: 'd160fbea57b3b2483249eab0aeb2f1e7b795a7fa1ef3ad794dd3f872012e0bef'
  spprclib/P-n55-k15-88.sppcc.gz:
    source: *source
    sha256: '929eb1b9c55cfba85b513f3cb9969a47b306dabd63431f7d96458c503c105f8d'
    unpacked_sha256: '348370b6f8893dc0758cc57d9fdcc033e2465aac42178a2104372ae96ce104b1'
  spprclib/P-n60-k10-24.sppcc.gz:
    source: *source
    sha256: 'd7901e37a0db143a421238ef59cdc04dbe2aa3678604d03ba1dcc1e429e072e9'
    unpacked_sha256: '46ca543ffe85b572ebf2cfbf8182cd6b4e3d9f88f852344c9074c75297a9dad1'
  spprclib/P-n60-k15-8.sppcc.gz:
    source: *source
    sha256: '4405e47d200fdaf318dec0a6dc8888515ad64df434acd1195c5a60513b3d919f'
    unpacked_sha256: '3dfcbf2f704f5a52b415485ea726d3e2d39b0e85860bd59af79a91a2123e8034'
  spprclib/P-n65-k10-102.sppcc.gz:
    source: *source
    sha256: 'e4f538859a4eee24b25f78b93daab40397d93d88333ed8ed39ca1ca9834128bc'
    unpacked_sha256: 'bcb19137c970bea36bf142a61e00688e97dfa0c537f05c8526d999a3508211db'
  spprclib/P-n70-k10-12.sppcc.gz:
    source: *source
    sha256: '3abac7de2a2e0b20baff3cbd052511c22ecb1b7c68b4b70325570964bbec652f'
    unpacked_sha256: 'b6d4b6988e136964d0341f30ec918d41bd30e446d6472d0ef3d84a793ef5ea63'
  spprclib/P-n76-k4-41.sppcc.gz:
    source: *source
    sha256: '78294c4e9b1ef8d32d815c8327ae46be97f06c271dabc4c3071c467ed4818437'
    unpacked_sha256: '009c3df06877fe1618786faebe27ab84982a7bd26973b999ed398ba21770160f'
  spprclib/P-n76-k5-16.sppcc.gz:
    source: *source
    sha256: '6a35c86658bfa4e6124ec2bf3c7e0dbab55acabb473d5af234f13a76bbe23f02'
    unpacked_sha256: '99e23683cc1ecd1cd84a23eba7b24742977c52d8ceb64127995aeffacf8d965c'
  spprclib/P-n101-k4-174.sppcc.gz:
    source: *source
    sha256: '6542507996da8025cf4d48b03890cc48627ad446ca50260620a707095bd78f6f'
    unpacked_sha256: '3695128fcc2341116c54024cb67cd0d8c0185fbc0c411fd2aa0e971f0ce9954f'
