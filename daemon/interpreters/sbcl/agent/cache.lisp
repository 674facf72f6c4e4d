;;;; What is known of a compiled file, kept in the agent's cache: its outlines, and all that it was compiled from.

(in-package "LISPMUX-AGENT")

(need "outline")

(defvar *records* (make-hash-table :test 'equal :synchronized t) "By source file. The cache may not be writable.")

(defun record-file (file)
  (merge-pathnames (make-pathname :directory '(:relative "outlines") :name (format nil "~36R" (hash-octets (encode file)))
                                  :type "sexp")
                   *cache-folder*))

(defun compiled-in-p (key)
  (or (member (kind-defined key) '(:macro :inline :constant :structure :type)) (prefix-p "package " key)))

(defun inputs-of (outlines file)
  "The definitions of other files that OUTLINES have compiled in, with all that those use, each with its stamp."
  (let ((seen (make-hash-table :test 'equal))
        (inputs '()))
    (labels ((visit (key)
               (let ((definition (find-definition key)))
                 (when (and definition (not (equal (definition-file definition) file)) (not (shiftf (gethash key seen) t)))
                   (push (cons key (definition-stamp definition)) inputs)
                   (map nil #'visit (definition-uses definition))))))
      (dolist (key (mapcan #'outline-keys outlines)) (setf (gethash key seen) t))
      (dolist (outline outlines inputs)
        ;; What the file's own macros call has run as it compiled, too.
        (let ((macro (find :macro (getf outline :defines) :key (lambda (defined) (getf defined :kind)))))
          (map nil (lambda (key) (when (or macro (compiled-in-p key)) (visit key))) (getf outline :uses)))))))

(defun save-record (file source fasl outlines)
  "SOURCE is the hash of FILE as it was compiled."
  (let ((record (list :source source :fasl (hash-file fasl) :inputs (inputs-of outlines file) :outlines outlines)))
    (setf (gethash file *records*) record)
    (ignore-errors
     (let ((draft (draft-of (record-file file))))
       (with-open-file (out draft :direction :output :if-exists :supersede :external-format :utf-8)
         (with-standard-io-syntax (write record :stream out :readably nil)))
       (rename-file draft (record-file file))))))

(defun stored-record (file)
  (ignore-errors
   (with-open-file (in (record-file file) :external-format :utf-8 :if-does-not-exist nil)
     (and in (with-standard-io-syntax (let ((*read-eval* nil)) (read in)))))))

(defun inputs-hold-p (record file)
  (and (loop for (key . stamp) in (getf record :inputs)
             always (and (find-definition key) (eql stamp (definition-stamp (find-definition key)))))
       ;; What was a function when it was compiled may since have become a macro.
       (subsetp (inputs-of (getf record :outlines) file) (getf record :inputs) :key #'car :test #'equal)))

(defun find-record (file fasl)
  "The record of FASL, if that was compiled from FILE as it is now saved."
  (let ((source (hash-file (native-pathname file)))
        (compiled (hash-file fasl)))
    (flet ((fitting (record)
             (and record (eql (getf record :source) source) (eql (getf record :fasl) compiled)
                  (setf (gethash file *records*) record))))
      (or (fitting (gethash file *records*)) (fitting (stored-record file))))))

(defun current-record (file fasl)
  "Its record, if compiling FILE now would give FASL: the same text, and the macros and their like of this session."
  (let ((record (find-record file fasl)))
    (and record (inputs-hold-p record file) record)))
