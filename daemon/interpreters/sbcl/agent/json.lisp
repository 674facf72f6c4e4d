;;;; JSON, written straight into octets: a string stream and its encoding would take most of a small request's time.

(in-package "LISPMUX-AGENT")

(deftype octets () '(simple-array (unsigned-byte 8) (*)))

(declaim (inline make-octets add-octet add-code))

(defun make-octets (length)
  (make-array length :element-type '(unsigned-byte 8)))

(defstruct buffer
  (octets (make-octets 256) :type octets)
  (end 0 :type (unsigned-byte 48)))

(defun grow (buffer)
  (setf (buffer-octets buffer) (replace (make-octets (* 2 (buffer-end buffer))) (buffer-octets buffer))))

(defun add-octet (octet buffer)
  (when (= (buffer-end buffer) (length (buffer-octets buffer))) (grow buffer))
  (setf (aref (buffer-octets buffer) (1- (incf (buffer-end buffer)))) octet))

(defun map-wide-code (function code)
  "Calls FUNCTION on each octet of the UTF-8 for a CODE beyond ASCII."
  (let* ((code (if (<= #xD800 code #xDFFF) #xFFFD code))
         (more (cond ((< code #x800) 1) ((< code #x10000) 2) (t 3))))
    (funcall function (logior (svref #(0 #xC0 #xE0 #xF0) more) (ash code (* -6 more))))
    (loop for shift from (* 6 (1- more)) downto 0 by 6
          do (funcall function (logior #x80 (ldb (byte 6 shift) code))))))

(defun add-code (code buffer)
  (if (< code #x80) (add-octet code buffer) (map-wide-code (lambda (octet) (add-octet octet buffer)) code)))

(defun add-text (text buffer)
  (loop for char across (coerce text 'simple-string) do (add-code (char-code char) buffer)))

(defun add-json-string (string buffer)
  (add-octet 34 buffer)
  (loop for char across (coerce string 'simple-string)
        for code = (char-code char)
        do (cond ((or (eql char #\") (eql char #\\)) (add-octet 92 buffer) (add-octet code buffer))
                 ((eql char #\Newline) (add-text "\\n" buffer))
                 ((or (< code 32) (<= #xD800 code #xDFFF))
                  (add-text "\\u" buffer)
                  (loop for shift from 12 downto 0 by 4
                        do (add-octet (char-code (digit-char (ldb (byte 4 shift) code) 16)) buffer)))
                 (t (add-code code buffer))))
  (add-octet 34 buffer))

(defun add-integer (integer buffer)
  (when (minusp integer) (add-text "-" buffer))
  (multiple-value-bind (tens digit) (floor (abs integer) 10)
    (when (plusp tens) (add-integer tens buffer))
    (add-octet (+ 48 digit) buffer)))

(defun add-word (keyword buffer)
  (add-octet 34 buffer)
  (loop for char across (symbol-name keyword) do (add-code (char-code (char-downcase char)) buffer))
  (add-octet 34 buffer))

(defun add-json (value buffer)
  "A plist is an object, less the keys whose value is NIL; a vector is an array; a keyword is a word."
  (flet ((add (char) (add-octet (char-code char) buffer)))
    (etypecase value
      (string (add-json-string value buffer))
      (integer (add-integer value buffer))
      ((eql t) (add-text "true" buffer))
      ((member :false :null) (add-text (if (eq value :null) "null" "false") buffer))
      (keyword (add-word value buffer))
      (vector (add #\[)
              (dotimes (index (length value))
                (when (plusp index) (add #\,))
                (add-json (aref value index) buffer))
              (add #\]))
      (list (add #\{)
            (loop with first = t
                  for (key item) on value by #'cddr
                  when item
                    do (unless (shiftf first nil) (add #\,))
                       (add-json key buffer)
                       (add #\:)
                       (add-json item buffer))
            (add #\})))))

(defun json-line (object)
  (let ((buffer (make-buffer)))
    (add-json object buffer)
    (add-octet 10 buffer)
    (subseq (buffer-octets buffer) 0 (buffer-end buffer))))

(defun as-array (list)
  (coerce list 'vector))
